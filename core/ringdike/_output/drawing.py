"""Draw chart descriptions with Matplotlib."""

import io
import re
import textwrap
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import ticker
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from ringdike._output.numbers import cell_text, heading_text, scientific
from ringdike._results.charts import Axis, BarChart, Branch, Chart, LineChart, MatrixChart, TreeChart

_COLOURS = ("#1f6091", "#d9822b", "#2f8f6b", "#b8433f", "#7a5ea8", "#8a6d4b", "#c45f9b", "#5f6b76")
_GRADES = LinearSegmentedColormap.from_list("grades", ("#cfe8d8", "#fbe3a1", "#e59a92"))
_WIDTH = 5.6
_STYLE: Any = {
    "font.family": "sans-serif",
    "font.size": 9.5,
    "text.parse_math": False,  # A dollar sign in a name is text.
    "text.usetex": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8794a1",
    "axes.axisbelow": True,
    "grid.color": "#e3e8ed",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.color": "#46525e",
    "ytick.color": "#46525e",
}


class _Figure(Figure):
    """A figure that a notebook shows though pyplot was never loaded."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


def draw(chart: Chart, titled: bool = False) -> Figure:
    """The chart as a Matplotlib figure."""
    with matplotlib.rc_context(_STYLE):
        figure = _Figure(figsize=(_WIDTH, 3.7), layout="constrained")
        if titled:
            figure.suptitle(chart.title)
        axes = figure.add_subplot()
        if isinstance(chart, TreeChart):
            _tree(figure, axes, chart)
            return figure
        if isinstance(chart, MatrixChart):
            entries = _matrix(axes, chart)
        else:
            entries = _lines(axes, chart) if isinstance(chart, LineChart) else _bars(figure, axes, chart)
        entries = [(handle, _short(name)) for handle, name in entries if name]
        if len(entries) > 1:
            columns = max(1, min(4, 72 // (max(len(name) for _, name in entries) + 7)))
            figure.legend(*zip(*entries, strict=True), loc="outside lower center", ncols=columns)
            figure.set_figheight(figure.get_figheight() + 0.2 * ((len(entries) - 1) // columns))
    return figure


def svg(chart: Chart, salt: str) -> str:
    """The chart as an SVG element. `salt` keeps its ids apart from other charts' on the page."""
    buffer = io.StringIO()
    with matplotlib.rc_context({**_STYLE, "svg.hashsalt": salt}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser draws the text, with its own fonts.
        draw(chart).savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    text = buffer.getvalue()
    return re.sub(r'<g id="[^"]*"', "<g", text[text.index("<svg") :])


def _short(name: str, most: int = 44) -> str:
    name = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", name).split())
    return name if len(name) <= most else name[: most - 1] + "…"


def _floats(values: tuple[float | None, ...]) -> Any:
    return np.array(values, dtype=float)


def _scale(line: Any, axis: Axis, values: Any, room: float = 1) -> None:
    """Label an axis and choose its ticks. A log axis starts `room` times below the data, to give bars a length."""
    name, unit = line.axis_name, axis.unit
    finite = values[np.isfinite(values)]
    if axis.log and (finite > 0).any():
        low, high = finite[finite > 0].min(), finite.max()
        low = max(low, high * 1e-12)
        margin = max((high / low) ** 0.04, 2 / (high / low))
        getattr(line.axes, f"set_{name}scale")("log", nonpositive="mask")
        getattr(line.axes, f"set_{name}lim")(low / margin / room, high * margin)
        if high < 100 * low:
            line.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high > 10 * low else (1, 2, 3, 5, 7)))
        small = low < 0.01 or high > 1e6
        line.set_major_formatter(lambda value, _: scientific(value, 1) if small and value != 1 else cell_text(value))
        line.set_minor_locator(ticker.NullLocator())
    elif unit == "fraction":
        line.set_major_formatter(lambda value, _: f"{value * 100 + 0:.6g}%")
    else:
        largest = np.abs(finite).max(initial=0)
        divisor, word = next(((d, w) for d, w in ((1e9, "billion"), (1e6, "million")) if largest >= 2 * d), (1, ""))
        unit = f"{word} {unit}".strip()
        calendar = not unit and largest < 10_000
        line.set_major_locator(ticker.MaxNLocator(6, integer=calendar and largest > 1000, steps=[1, 2, 2.5, 5, 10]))
        line.set_major_formatter(lambda value, _: f"{value / divisor + 0:{'' if calendar else ','}.8g}")
    line.set_label_text(_short(heading_text(axis.label, unit), 70))


def _lines(axes: Any, chart: LineChart) -> list[tuple[Any, str]]:
    entries, colours = [], 0
    for series in chart.series:
        x, y, colour = _floats(series.x), _floats(series.y), _COLOURS[colours % len(_COLOURS)]
        if series.style == "band":  # It takes the colour of the line that follows it.
            handle = axes.fill_between(x, y, _floats(series.upper), color=colour, alpha=0.2, linewidth=0)
        else:
            colours += 1
            style: Any = {
                "dashed": {"linestyle": "--"},
                "steps": {"drawstyle": "steps-pre"},
                "points": {"linestyle": "", "marker": "o", "markersize": 3.5},
                "marker": {"linestyle": "", "marker": "*", "markersize": 13, "zorder": 3},
            }.get(series.style, {})
            (handle,) = axes.plot(x, y, color=colour, linewidth=1.7, **style)
        entries.append((handle, series.name))
    axes.grid()
    _scale(axes.xaxis, chart.x, _floats(tuple(value for each in chart.series for value in each.x)))
    _scale(axes.yaxis, chart.y, _floats(tuple(value for each in chart.series for value in (*each.y, *each.upper))))
    return entries


def _bars(figure: Figure, axes: Any, chart: BarChart) -> list[tuple[Any, str]]:
    rows = np.arange(len(chart.categories))
    lanes = 1 if chart.overlay else max(sum(bars.style == "bar" for bars in chart.bars), 1)
    figure.set_figheight(max(2.2, 1.1 + len(rows) * (0.14 + 0.12 * lanes)))
    entries, lane = [], 0
    for index, bars in enumerate(chart.bars):
        values, colour = _floats(bars.values), _COLOURS[index % len(_COLOURS)]
        if bars.style == "points":
            (handle,) = axes.plot(values, rows, linestyle="", marker="D", markersize=5, color=colour, zorder=3)
        else:
            start, height = _floats(bars.start) if bars.start else np.zeros(len(rows)), 0.72 / lanes
            if chart.axis.log and not bars.start:  # A log axis has no zero, so bars start off its edge.
                start = np.full(len(rows), np.nanmax(values, initial=0) * 1e-30)
            place = rows + (lane % lanes - (lanes - 1) / 2) * height
            handle = axes.barh(place, np.nan_to_num(values - start), height, np.nan_to_num(start), color=colour)
            lane += 1
        entries.append((handle, bars.name))
    if chart.reference is not None:
        axes.axvline(chart.reference, color="#1c2732", linewidth=1)
    axes.set_yticks(rows, [_short(name, 34) for name in chart.categories])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="x")
    values = _floats(tuple(value for bars in chart.bars for value in (*bars.values, *bars.start)))
    if any(bars.start for bars in chart.bars) and np.isfinite(values).any() and not chart.axis.log:
        low, high = np.nanmin(values), np.nanmax(values)
        axes.set_xlim(low - (margin := 0.03 * (high - low) or 1), high + margin)
    _scale(axes.xaxis, chart.axis, values, room=1 if all(bars.start for bars in chart.bars) else 3)
    return entries


def _matrix(axes: Any, chart: MatrixChart) -> list[tuple[Any, str]]:
    colours = dict(zip(chart.grades, _GRADES(np.linspace(0, 1, len(chart.grades))), strict=True))
    letters = max(72 // len(chart.columns), 6)
    for row, column in np.ndindex(len(chart.rows), len(chart.columns)):
        colour = colours[chart.grade[row][column]]
        axes.add_patch(Rectangle((column - 0.5, row - 0.5), 1, 1, facecolor=colour, edgecolor="white", linewidth=2))
        text = textwrap.fill(_short(chart.text[row][column], 200), letters, max_lines=4, placeholder="…")
        axes.text(column, row, text, ha="center", va="center", fontsize=8)
    axes.set_xticks(range(len(chart.columns)), [_short(name, letters) for name in chart.columns])
    axes.set_yticks(range(len(chart.rows)), [_short(name, 16) for name in chart.rows])
    axes.set(xlim=(-0.5, len(chart.columns) - 0.5), ylim=(len(chart.rows) - 0.5, -0.5))
    axes.set(xlabel=_short(chart.x_label, 70), ylabel=_short(chart.y_label))
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    return [(Patch(facecolor=colour), grade) for grade, colour in colours.items()]


def _tree(figure: Figure, axes: Any, chart: TreeChart) -> None:
    leaves: list[Branch] = []
    deepest = 0

    def place(branch: Branch, depth: int) -> float:
        nonlocal deepest
        deepest = max(deepest, depth)
        heights = [place(each, depth + 1) for each in branch.branches]
        height = (heights[0] + heights[-1]) / 2 if heights else float(len(leaves))
        axes.plot([depth, depth + 1], [height, height], color=_COLOURS[0], linewidth=1.2)
        axes.text(depth + 0.04, height - 0.08, _short(branch.label, 30), va="bottom", fontsize=9)
        if heights:
            axes.plot([depth + 1] * 2, [heights[0], heights[-1]], color=_COLOURS[0], linewidth=1.2)
            axes.text(depth + 0.04, height + 0.1, _short(branch.note, 30), va="top", fontsize=8.5, color="#46525e")
        else:
            leaves.append(branch)
            axes.text(depth + 1.05, height, _short(branch.note), va="center", fontsize=9)
        return height

    place(chart.root, 0)
    for depth, heading in enumerate(chart.headings, 1):
        axes.text(depth + 0.04, -1.0, textwrap.fill(_short(heading), 24), va="bottom", fontweight="bold")
    axes.set(xlim=(0, deepest + 2.6), ylim=(len(leaves) - 0.4, -1.9))
    axes.set_axis_off()
    figure.set_size_inches(2 * _WIDTH, 0.8 + 0.3 * len(leaves))
