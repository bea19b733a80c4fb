"""The leading figures of a study beside those of its scenarios."""

import attrs

from ringdike._output.numbers import leading_figures
from ringdike._results.results import Results


@attrs.frozen
class Row:
    """One figure: as the study is written, and then under each scenario."""

    label: str
    unit: str
    values: list[float | None]


def scenario_rows(results: Results) -> list[Row]:
    rows = []
    repeated = [name for name in results.analyses if any(name in each for each in results.scenarios.values())]
    for name in repeated:
        result = results.analyses[name]
        for key in leading_figures(result):
            others = [each[name].figures.get(key) if name in each else None for each in results.scenarios.values()]
            label = f"{name}: {result.label(key)}" if len(repeated) > 1 else result.label(key)
            rows.append(Row(label, result.unit(key), [result.figures[key], *others]))
    return rows
