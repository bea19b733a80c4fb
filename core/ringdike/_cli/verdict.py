"""The command `check`."""

from rich.console import Console

from ringdike._cli.console import say
from ringdike._output.terminal import plain
from ringdike._run import notices, prepared
from ringdike._spec.explain import explain
from ringdike._spec.load import Reading
from ringdike._spec.rules import Allowed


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
