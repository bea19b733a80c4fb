"""The command `new-plugin`."""

import importlib.metadata
import re
import shlex
import string
from pathlib import Path

from ringdike._errors import InputError, Problem
from ringdike._plugins import registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "study.toml": "study.toml",
    "plugin.py": "src/$module/__init__.py",
    "test_plugin.py": "tests/test_$module.py",
}


def write_plugin(name: str, folder: Path | None) -> None:
    """Write the package. Nothing that stands there is overwritten."""
    if not re.fullmatch(r"[a-z][a-z0-9]*([-_][a-z0-9]+)*", name) or len(name) > 60:
        remedy = "use at most 60 lower-case letters, digits and hyphens, such as animal-burrows"
        raise InputError(Problem((), f'"{name}" cannot name a plugin', remedy))
    words = {
        "name": name,
        "module": "ringdike_" + name.replace("-", "_"),
        "version": importlib.metadata.version("ringdike"),
    }
    if name in registry().versions:
        raise InputError(Problem((), f'a plugin "{name}" is installed already', "choose another name"))
    folder = folder or Path(name)
    targets = {template: folder / string.Template(target).substitute(words) for template, target in _FILES.items()}
    taken = [target for target in targets.values() if target.exists()]
    if taken := taken or [place for target in targets.values() for place in target.parents if place.is_file()][:1]:
        remedy = "give another folder: ringdike new-plugin NAME DIR"
        raise InputError(*(Problem((), "exists already", remedy, file=str(target)) for target in taken))
    for template, target in targets.items():
        text = (Path(__file__).with_name("plugin_template") / f"{template}.in").read_text(encoding="utf-8")
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(string.Template(text).substitute(words), encoding="utf-8")
    print(f"Wrote the plugin to {folder}. Its mechanism is in {targets['plugin.py']}. Next:")
    print(
        f"  cd {shlex.quote(str(folder))}",
        "pip install --editable . pytest",
        "ringdike run study.toml",
        "pytest",
        sep="\n  ",
    )
