"""The one shape in which every analysis answers."""

import math
from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from ringdike._errors import suggest
from ringdike._model.units import Units
from ringdike._results.charts import Axis, BarChart, Chart, LineChart, as_tuple

if TYPE_CHECKING:
    import pandas
    from matplotlib.figure import Figure

Cell = str | bool | int | float | None


def _cell(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral):
        return int(value)
    return float(value) if math.isfinite(value) else None


def _figures(figures: Mapping[str, Any]) -> dict[str, float]:
    return {name: cell for name, value in figures.items() if (cell := _cell(value)) is not None}


def _tables(tables: Mapping[str, Mapping[str, Iterable[Any]]]) -> dict[str, dict[str, list[Any]]]:
    plain = {
        name: {heading: [_cell(value) for value in column] for heading, column in table.items()}
        for name, table in tables.items()
    }
    for name, table in plain.items():
        if len({len(column) for column in table.values()}) > 1:
            raise ValueError(f'the columns of the table "{name}" differ in length')
    return plain


@attrs.frozen(kw_only=True)
class Result:
    """An analysis's answer. A figure that is not finite is left out; such a cell becomes None.

    `units` and `labels` are keyed by a figure's name, by "table.column", or by a column's name for all
    tables; `labels` also by a table's name. An analysis writes units as for a field ("money/year"), or
    "fraction" for a share that is shown as a percentage. `headline` names the figures and tables that lead
    the summary. `conventions` says in words which choices shaped the answer. A figure or column
    `x_error` is the standard error of `x`, and is shown with it. `answer` is the conclusion in a sentence
    or two; it is shown as written, so its numbers must be in the study's units.
    """

    kind: str = ""
    figures: Mapping[str, float] = attrs.field(factory=dict, converter=_figures)
    tables: Mapping[str, Mapping[str, list[Any]]] = attrs.field(
        factory=dict, converter=_tables, repr=lambda tables: repr(list(tables))
    )
    units: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    labels: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    headline: tuple[str, ...] = attrs.field(default=(), converter=as_tuple, repr=False)
    charts: tuple[Chart, ...] = attrs.field(default=(), converter=as_tuple, repr=False)
    conventions: Mapping[str, str] = attrs.field(factory=dict, repr=False)
    answer: str = attrs.field(default="", repr=False)

    def unit(self, name: str, table: str = "") -> str:
        """The unit of a figure, or of a table's column."""
        return self.units.get(f"{table}.{name}", self.units.get(name, ""))

    def label(self, name: str, table: str = "") -> str:
        """The readable name of a figure, a table, or a table's column."""
        plain = name.replace("_", " ")
        return self.labels.get(f"{table}.{name}", self.labels.get(name, plain[:1].upper() + plain[1:]))

    def to_pandas(self, table: str) -> "pandas.DataFrame":
        """A table as a pandas DataFrame, with the units in `attrs["units"]`. pandas must be installed."""
        import pandas

        if table not in self.tables:
            raise KeyError(f'there is no table "{table}"; {suggest(table, self.tables)}')
        frame = pandas.DataFrame(self.tables[table])
        frame.attrs["units"] = {column: self.unit(column, table) for column in self.tables[table]}
        return frame

    def plot(self, title: str | None = None) -> "Figure":
        """The chart with this title, by default the first, as a Matplotlib figure."""
        from ringdike._output.drawing import draw

        charts = {chart.title: chart for chart in self.charts}
        chosen = charts.get(next(iter(charts), "") if title is None else title)
        if chosen is None:
            raise KeyError(f'there is no chart "{title}"; {suggest(title, charts)}')
        return draw(chosen, titled=True)

    def _repr_html_(self) -> str:
        from ringdike._output.notebook import result_html

        return result_html(self)


def in_study_units(result: Result, kind: str, units: Units) -> Result:
    """The result as the user gets it, with a unit for exactly its figures and its tables' columns."""

    def shown(values: Iterable[Any], unit: str) -> list[Any]:
        scale = units.scale(unit)
        return [v if scale == 1 or v is None or isinstance(v, str | bool) else v / scale for v in values]

    def axis(old: Axis) -> Axis:
        return attrs.evolve(old, unit=units.label(old.unit))

    def chart(old: Chart) -> Chart:
        if isinstance(old, LineChart):
            x, y = old.x.unit, old.y.unit
            series = [attrs.evolve(s, x=shown(s.x, x), y=shown(s.y, y), upper=shown(s.upper, y)) for s in old.series]
            return attrs.evolve(old, x=axis(old.x), y=axis(old.y), series=series)
        if isinstance(old, BarChart):
            unit = old.axis.unit
            bars = [attrs.evolve(b, values=shown(b.values, unit), start=shown(b.start, unit)) for b in old.bars]
            return attrs.evolve(old, axis=axis(old.axis), bars=bars, reference=shown([_cell(old.reference)], unit)[0])
        return old

    declared = {name: result.unit(name) for name in result.figures}
    declared |= {f"{t}.{name}": result.unit(name, t) for t, table in result.tables.items() for name in table}
    return attrs.evolve(
        result,
        kind=kind,
        figures={name: shown([value], declared[name])[0] for name, value in result.figures.items()},
        tables={
            t: {name: shown(column, declared[f"{t}.{name}"]) for name, column in table.items()}
            for t, table in result.tables.items()
        },
        units={name: units.label(unit) for name, unit in declared.items()},
        charts=[chart(old) for old in result.charts],
    )
