"""Descriptions of charts. An analysis says what to show; the report draws it."""

from collections.abc import Iterable
from typing import Any, Literal

import attrs
import numpy as np


def as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    """A lone name is a tuple of one."""
    return (items,) if isinstance(items, str) else tuple(items)


def _numbers(values: Iterable[Any]) -> tuple[float | None, ...]:
    return tuple(float(value) if np.isfinite(value) else None for value in np.asarray(list(values), dtype=float))


@attrs.frozen
class Axis:
    """An axis. `unit` is written as for a field; the values on it are converted to the study's units."""

    label: str
    unit: str = ""
    log: bool = attrs.field(default=False, kw_only=True)


@attrs.frozen
class Series:
    """Points to draw. With the style "band", the space between `y` and `upper` is shaded."""

    name: str
    x: tuple[float | None, ...] = attrs.field(converter=_numbers)
    y: tuple[float | None, ...] = attrs.field(converter=_numbers)
    style: Literal["line", "dashed", "steps", "points", "marker", "band"] = attrs.field(default="line", kw_only=True)
    upper: tuple[float | None, ...] = attrs.field(default=(), converter=_numbers, kw_only=True)


@attrs.frozen(kw_only=True)
class LineChart:
    """Series against two numeric axes."""

    type: Literal["line"] = "line"
    title: str
    caption: str = ""
    x: Axis
    y: Axis
    series: tuple[Series, ...] = attrs.field(converter=as_tuple)


@attrs.frozen
class Bars:
    """One value per category. With `start`, a bar runs from there to its value: a tornado or a timeline."""

    name: str
    values: tuple[float | None, ...] = attrs.field(converter=_numbers)
    start: tuple[float | None, ...] = attrs.field(default=(), converter=_numbers, kw_only=True)
    style: Literal["bar", "points"] = attrs.field(default="bar", kw_only=True)


@attrs.frozen(kw_only=True)
class BarChart:
    """Horizontal bars per category, side by side unless `overlay`. `reference` draws a line at a value."""

    type: Literal["bar"] = "bar"
    title: str
    caption: str = ""
    axis: Axis
    categories: tuple[str, ...] = attrs.field(converter=as_tuple)
    bars: tuple[Bars, ...] = attrs.field(converter=as_tuple)
    overlay: bool = False
    reference: float | None = None


@attrs.frozen
class Branch:
    """A node of a tree: its label, a note shown beside it, and the branches that leave it."""

    label: str
    note: str = ""
    branches: "tuple[Branch, ...]" = attrs.field(default=(), converter=as_tuple)


@attrs.frozen(kw_only=True)
class TreeChart:
    """An event tree or a fault tree, from left to right, with a heading over each level below the root."""

    type: Literal["tree"] = "tree"
    title: str
    caption: str = ""
    root: Branch
    headings: tuple[str, ...] = attrs.field(default=(), converter=as_tuple)


def _grid(rows: Iterable[Iterable[str]]) -> tuple[tuple[str, ...], ...]:
    return tuple(map(tuple, rows))


@attrs.frozen(kw_only=True)
class MatrixChart:
    """Cells per (row, column), each with a text and one of the `grades`, which run from green to red."""

    type: Literal["matrix"] = "matrix"
    title: str
    caption: str = ""
    x_label: str
    y_label: str
    columns: tuple[str, ...] = attrs.field(converter=as_tuple)
    rows: tuple[str, ...] = attrs.field(converter=as_tuple)
    grades: tuple[str, ...] = attrs.field(converter=as_tuple)
    grade: tuple[tuple[str, ...], ...] = attrs.field(converter=_grid)
    text: tuple[tuple[str, ...], ...] = attrs.field(converter=_grid)


Chart = LineChart | BarChart | TreeChart | MatrixChart
