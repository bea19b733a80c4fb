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
from ringdike._spec.explain import explain
from ringdike._spec.load import Reading
from ringdike._spec.rules import Allowed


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


def check(reading: Reading, explained: bool) -> None:
    study = reading.study
    is_profile = not (study.hazard or study.elements or study.areas or study.analyses)
    if not is_profile:
        study = prepared(study)
    if explained:
        _print_values(reading)
    for notice in notices(study):
        say("warning", notice, "yellow")
    verdict = " as a profile. It has nothing to run." if is_profile else f". Its analyses: {', '.join(study.analyses)}."
    Console().print(plain(f"{reading.shown} is sound{verdict}"), soft_wrap=True)


def _print_values(reading: Reading) -> None:
    rows = [(f"{each.path} = {each.value}", each) for each in explain(reading)]
    width, console = min(max(len(text) for text, _ in rows), 64), Console()
    for text, each in rows:
        lock = plain(f", locked by {each.locked_by}" if each.locked_by else "", "yellow")
        origin = plain(each.origin, "dim" if each.origin == "default" else "cyan")
        console.print(plain(f"{text:{width}}  # ") + origin + lock, soft_wrap=True)
    for rule in reading.study._source.rules:
        if isinstance(rule, Allowed):
            kinds = ", ".join(rule.patterns) or "none"
            console.print(plain(f"{rule.file} allows as {rule.interface}: {kinds}"), soft_wrap=True)
