"""The commands `run` and `check`."""

import sys
from pathlib import Path
from typing import Any

import tomli
from rich.console import Console

import ringdike
from ringdike._cli.console import progress_bars, say
from ringdike._errors import InputError, Problem
from ringdike._model.study import Study
from ringdike._output.folder import check_folder
from ringdike._output.terminal import plain, print_summary
from ringdike._run import notices, prepared


def load(spec: Path, settings: list[str] | None, plugins: list[Path] | None) -> Study:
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
        study = ringdike.load(spec, overrides, plugins=plugins or ())
    except InputError as error:
        raise InputError(*problems, *error.problems) from None
    if problems:
        raise InputError(*problems)
    return study


def _value(text: str) -> object:
    """A TOML value; or else plain text, so that `17.6 ft` and `log` need no quotes of their own."""
    try:
        return tomli.loads(f"value = {text}")["value"]
    except (tomli.TOMLDecodeError, RecursionError):
        return text.strip()


def run(study: Study, out: Path | None, as_json: bool, **settings: Any) -> None:
    if out is not None:
        check_folder(out)
    with progress_bars():
        results = ringdike.run(study, **settings)
    if as_json:
        sys.stdout.write(results.to_json())
    else:
        print_summary(results, Console())
    for warning in results.warnings:
        say("warning", warning, "yellow")
    if out is not None:
        results.write(out)
        Console(stderr=as_json).print(plain(f"\nReport: {out / 'report.html'}"), soft_wrap=True)


def check(study: Study, spec: Path) -> None:
    study = prepared(study)
    for notice in notices(study):
        say("warning", notice, "yellow")
    Console().print(plain(f"{spec} is sound. Its analyses: {', '.join(study.analyses)}."), soft_wrap=True)
