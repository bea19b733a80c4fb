"""The command `new-plugin`."""

import importlib.metadata
import re
import shlex
import string
from pathlib import Path

from ringdike._cli.new_files import write_new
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
    files = {}
    for template, target in targets.items():
        text = (Path(__file__).with_name("plugin_template") / f"{template}.in").read_text(encoding="utf-8")
        files[target] = string.Template(text).substitute(words).encode()
    write_new(files, "new-plugin NAME")
    steps = f"cd {shlex.quote(str(folder))}", "pip install --editable . pytest", "ringdike run study.toml", "pytest"
    print(f"Wrote the plugin to {folder}. Its mechanism is in {targets['plugin.py']}. Next:", *steps, sep="\n  ")
