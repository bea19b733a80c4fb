"""Faults in an analysis's charts, found while the analysis can still be named and not when the report is drawn."""

from collections.abc import Iterator

from ringdike._results.charts import Axis, BarChart, Bars, Chart, LineChart, Series
from ringdike._results.result import Result


def chart_faults(result: Result) -> Iterator[str]:
    """Each as the rest of a sentence that starts with the analysis's name."""
    for chart in result.charts:
        if isinstance(chart, LineChart):
            made = _all(Axis, chart.x, chart.y) and _all(Series, *chart.series)
            ragged = made and any(_ragged(len(each.x), each.y, each.upper) for each in chart.series)
        elif isinstance(chart, BarChart):
            made = _all(Axis, chart.axis) and _all(Bars, *chart.bars)
            ragged = made and any(_ragged(len(chart.categories), each.values, each.start) for each in chart.bars)
        else:
            made, ragged = isinstance(chart, Chart), False
        if not made:
            yield "returned a chart that is not built of ringdike's classes, such as LineChart, Axis and Series"
        elif ragged:
            yield f'returned the chart "{chart.title}" with lists that differ in length'


def _all(cls: type, *items: object) -> bool:
    return all(isinstance(item, cls) for item in items)


def _ragged(length: int, values: tuple[object, ...], optional: tuple[object, ...]) -> bool:
    return len(values) != length or len(optional) not in (0, length)
