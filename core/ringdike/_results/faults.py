"""Faults in what an analysis returns, found while it can still be named and not when the report is drawn."""

import typing
from collections.abc import Iterator

from ringdike._results.charts import Axis, BarChart, Bars, Branch, Chart, LineChart, MatrixChart, Series, TreeChart
from ringdike._results.result import Result


def result_faults(result: Result) -> Iterator[str]:
    """Each as the rest of a sentence that starts with the analysis's name."""
    if any(isinstance(value, str) for value in result.figures.values()):
        yield "returned a figure that is not a number"
    columns = [column for table in result.tables.values() for column in table]
    if not _all(str, *result.figures, *result.tables, *columns):
        yield "returned a figure, a table or a column whose name is not text"
    for name in ("units", "labels", "conventions"):
        if not _all(str, *getattr(result, name), *getattr(result, name).values()):
            yield f"returned {name} that are not text"
    for chart in result.charts:
        if not _is_built_well(chart):
            yield "returned a chart that is not built of ringdike's classes, such as LineChart, Axis and Series"
        elif fault := _chart_fault(chart):
            yield f'returned the chart "{chart.title}" with {fault}'


def _all(cls: type, *items: object) -> bool:
    return all(isinstance(item, cls) for item in items)


def _is_built_well(chart: object) -> bool:
    if isinstance(chart, LineChart):
        return _all(Axis, chart.x, chart.y) and _all(Series, *chart.series)
    if isinstance(chart, BarChart):
        return _all(Axis, chart.axis) and _all(Bars, *chart.bars)
    return _all(Branch, chart.root) if isinstance(chart, TreeChart) else isinstance(chart, MatrixChart)


def _chart_fault(chart: Chart) -> str:
    drawn: tuple[Series | Bars, ...] = ()
    lengths: list[set[int]] = []  # Each set holds lengths that have to be one and the same.
    if isinstance(chart, LineChart):
        drawn = chart.series
        lengths = [{len(s.x), len(s.y), len(s.upper if s.style == "band" else s.upper or s.y)} for s in chart.series]
    elif isinstance(chart, BarChart):
        drawn = chart.bars
        lengths = [{len(chart.categories), len(b.values), len(b.start or b.values)} for b in chart.bars]
    elif isinstance(chart, MatrixChart):
        lengths = [{len(chart.rows), len(chart.grade), len(chart.text)}]
        lengths.append({len(chart.columns), *map(len, chart.grade), *map(len, chart.text)})
        if unknown := [grade for row in chart.grade for grade in row if grade not in chart.grades]:
            return f'the grade "{unknown[0]}", which is not among its grades'
    for each in drawn:
        if each.style not in (styles := typing.get_args(type(each).__annotations__["style"])):
            return f'the style "{each.style}", which is none of {", ".join(styles)}'
    return "lists that differ in length" if any(len(alike) > 1 for alike in lengths) else ""
