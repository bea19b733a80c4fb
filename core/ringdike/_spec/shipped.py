"""Where the shipped studies are."""

from pathlib import Path


def shipped_folder() -> Path:
    """The folder `specs`: inside the package in a wheel, and beside `core` in a checkout."""
    package = Path(__file__).parents[1]
    return package / "_specs" if (package / "_specs").is_dir() else package.parents[1] / "specs"
