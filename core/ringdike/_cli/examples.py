"""The command `init`: the shipped studies."""

from pathlib import Path

from ringdike._cli.new_files import write_new
from ringdike._errors import InputError, Problem, suggest
from ringdike._spec.shipped import shipped_folder
from ringdike._spec.toml import read_toml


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
    write_new({target: file.read_bytes() for file, target in copies.items()}, "init EXAMPLE")
    print(f"Wrote {', '.join(map(str, copies.values()))}\nNext: ringdike run {copies[spec]} --out out")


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
