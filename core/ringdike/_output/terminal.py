"""The readable summary that `ringdike run` prints."""

import re
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ringdike._output.comparison import scenario_rows
from ringdike._output.numbers import cell_text, figure_text, heading_text, odds_text, own_names, table_text, unit_text
from ringdike._results.result import Result
from ringdike._results.results import Results

_MOST_ROWS = 25
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def plain(text: object, style: str = "") -> Text:
    """Users' text as text: no markup, and no control codes for the terminal."""
    return Text(_CONTROL.sub(" ", str(text)), style=style)


def print_summary(results: Results, console: Console) -> None:
    console.print(plain(results.study, "bold"))
    for name, result in results.analyses.items():
        console.print()
        console.print(plain(name if name == result.kind else f"{name} ({result.kind})", "bold cyan"))
        if result.answer:
            console.print(plain(result.answer))
        figures = Table(box=None, show_header=False, padding=(0, 0, 0, 2))
        for justify in ("left", "right", "left"):
            figures.add_column(justify=justify, overflow="fold")
        for key in own_names(result.figures):
            unit = result.unit(key)
            odds = odds_text(result.figures[key], unit)
            after = plain(unit_text(unit) + (f" ({odds})" if odds else ""), "dim")
            figures.add_row(plain(result.label(key)), plain(figure_text(result, key), "bold"), after)
        if result.figures:
            console.print(figures)
        for key in result.headline:
            if result.tables.get(key):
                _print_table(result, key, console)
    if rows := scenario_rows(results):
        console.print()
        console.print(plain("Scenarios", "bold cyan"))
        cells = [[heading_text(row.label, row.unit), *(cell_text(v, row.unit) for v in row.values)] for row in rows]
        _print_grid(["", "as written", *results.scenarios], cells, [False] + [True] * len(rows[0].values), console)


def _print_table(result: Result, name: str, console: Console) -> None:
    table = result.tables[name]
    headings, numeric, columns = zip(*table_text(result, name, _MOST_ROWS), strict=True)
    console.print()
    console.print(plain(f" {result.label(name)}", "bold"))
    _print_grid(headings, list(zip(*columns, strict=True)), numeric, console)
    if (hidden := max(map(len, table.values()), default=0) - _MOST_ROWS) > 0:
        console.print(plain(f"  … and {hidden} more rows; --out writes them all.", "dim"))


def _print_grid(
    headings: Sequence[str], rows: Sequence[Sequence[str]], numeric: Sequence[bool], console: Console
) -> None:
    """A table that runs past the terminal's edge rather than cut a number."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, 1))
    total = 0
    for index, (heading, right) in enumerate(zip(headings, numeric, strict=True)):
        width = max([min(len(row[index]), 60) for row in rows] + [len(word) for word in heading.split()] + [1])
        table.add_column(plain(heading), justify="right" if right else "left", width=width, overflow="fold")
        total += width + 2
    for row in rows:
        table.add_row(*map(plain, row))
    table.width = total - 1
    console.print(table, crop=False)
