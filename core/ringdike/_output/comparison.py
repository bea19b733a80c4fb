"""The leading figures of a study beside those of its scenarios."""

import attrs

from ringdike._output.numbers import leading_figures
from ringdike._results.result import Result
from ringdike._results.results import Results


@attrs.frozen
class Row:
    """One figure: as the study is written, and then under each scenario."""

    label: str
    unit: str
    values: list[float | None]


def scenario_rows(results: Results) -> list[Row]:
    """A figure that a scenario gives under another label, as for another year, gets a row of its own."""
    rows = []
    repeated = [name for name in results.analyses if any(name in each for each in results.scenarios.values())]
    for name in repeated:
        columns = [results.analyses[name], *(each.get(name, Result()) for each in results.scenarios.values())]
        for key in dict.fromkeys(key for result in columns for key in leading_figures(result)):
            found: dict[tuple[str, str], list[float | None]] = {}
            for column, result in enumerate(columns):
                if key in result.figures:
                    label = f"{name}: {result.label(key)}" if len(repeated) > 1 else result.label(key)
                    found.setdefault((label, result.unit(key)), [None] * len(columns))[column] = result.figures[key]
            rows += [Row(label, unit, values) for (label, unit), values in found.items()]
    return rows
