"""The command `init`: the shipped studies."""

import shutil
from pathlib import Path

from ringdike._errors import InputError, Problem, suggest
from ringdike._spec.files import read_toml
from ringdike._spec.shipped import shipped_folder


def _examples() -> dict[str, Path]:
    return {file.stem: file for file in sorted(shipped_folder().glob("*.toml"))}


def print_list() -> None:
    for name, file in _examples().items():
        print(f"{name:28}{read_toml(file, file.name)[0].get('name', '')}")


def copy(example: str, folder: Path) -> None:
    """Copy a study with the files that it names. Nothing that stands there is overwritten."""
    examples, root = _examples(), shipped_folder()
    spec = examples.get(example.removesuffix(".toml"))
    if spec is None:
        raise InputError(Problem((), f'"{example}" is no shipped study', suggest(example, examples)))
    copies = {file: folder / file.relative_to(root) for file in _with_named_files(spec)}
    remedy = "give another folder: ringdike init EXAMPLE DIR"
    taken = [target for file, target in copies.items() if target.exists() and not _same(file, target)]
    if taken := taken or [place for place in (folder, *folder.parents) if place.is_file()]:
        raise InputError(*(Problem((), "exists already", remedy, file=str(target)) for target in taken))
    for file, target in copies.items():
        target.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, target)
    print(f"Wrote {', '.join(map(str, copies.values()))}\nNext: ringdike run {copies[spec]} --out out")


def _same(file: Path, target: Path) -> bool:
    return target.is_file() and file.read_bytes() == target.read_bytes()


def _with_named_files(spec: Path) -> list[Path]:
    """The spec, and every shipped file that some text in it names, through other specs too."""
    found = {spec: None}
    shipped = {file.resolve(): file for file in shipped_folder().rglob("*") if file.is_file()}
    values: list[object] = [read_toml(spec, spec.name)[0]]
    while values:
        value = values.pop()
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        elif isinstance(value, str) and len(value) < 200 and (file := shipped.get((spec.parent / value).resolve())):
            found |= dict.fromkeys(_with_named_files(file) if file.suffix == ".toml" else [file])
    return list(found)
