"""Reading a study from the command line, and the command `run`."""

import sys
from pathlib import Path
from typing import Any

import tomli

import ringdike
from ringdike._cli.console import progress_bars, say
from ringdike._errors import InputError, Problem
from ringdike._model.study import Study
from ringdike._output.folder import check_folder
from ringdike._spec.load import Reading
from ringdike._spec.toml import parse


def read(spec: Path, settings: list[str] | None, plugins: list[Path] | None) -> Reading:
    overrides: dict[str, object] = {}
    problems = []
    for setting in settings or ():
        path, equals, text = setting.partition("=")
        if equals:
            overrides.pop(path.strip(), None)  # The last one counts, and in its own turn.
            overrides[path.strip()] = _value(text)
        else:
            problems.append(Problem((), f'--set "{setting}" has no value', "write --set PATH=VALUE"))
    try:
        reading = Reading(spec, str(spec), overrides, plugins or ())
        reading.checked()
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems:
        raise InputError(*problems)
    return reading


def _value(text: str) -> object:
    """A TOML value; or else plain text, so that `17.6 ft` and `log` need no quotes of their own."""
    try:
        return parse(f"value = {text}")["value"]
    except (tomli.TOMLDecodeError, RecursionError):
        return text.strip()


def run(study: Study, out: Path | None, as_json: bool, **settings: Any) -> None:
    if out is not None:
        check_folder(out)
    with progress_bars():
        results = ringdike.run(study, **settings)
    try:
        if as_json:
            sys.stdout.write(results.to_json())
        else:
            from rich.console import Console

            from ringdike._output.terminal import print_summary

            print_summary(results, Console())
    finally:  # A reader that stops early, as `head` does, costs neither the warnings nor the files.
        for warning in results.warnings:
            say("warning", warning, "yellow")
        if out is not None:
            results.write(out)
    if out is not None:
        print(f"\nReport: {out / 'report.html'}", file=sys.stderr if as_json else sys.stdout)
