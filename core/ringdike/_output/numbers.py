"""Numbers as people read them."""

import math
from collections.abc import Mapping

from ringdike._results.result import Cell, Result

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def scientific(value: float, digits: int = 3) -> str:
    mantissa, _, exponent = f"{value:.{digits - 1}e}".partition("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if mantissa == "1" else f"{mantissa}×{power}"


def cell_text(value: Cell, unit: str = "") -> str:
    """Four significant digits, which is what the calculation's 0.1% supports. Whole numbers stay whole."""
    if value is None:
        return "–"
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if unit == "fraction":
        return _percentage(value)
    if isinstance(value, int) or value == 0:
        return f"{value:,.0f}" if abs(value) >= 10_000 else f"{value + 0:.0f}"
    if abs(value) < (1e-2 if unit == "1/year" else 1e-3) or abs(value) >= 1e13:
        return scientific(value)
    decimals = 3 - math.floor(math.log10(abs(value)))
    text = f"{round(value, decimals):,.{max(decimals, 0)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def _percentage(share: float) -> str:
    """Rounding never makes a chance nil or certain."""
    if 0 < share < 1e-4:
        return "<0.01%"
    return ">99.9%" if 0.9995 <= share < 1 - 1e-9 else cell_text(float(f"{share * 100:.3g}")) + "%"


def unit_text(unit: str) -> str:
    return {"fraction": "", "1/year": "per year", "year": "years"}.get(unit, unit.replace("/year", " per year"))


def heading_text(label: str, unit: str) -> str:
    return f"{label} ({unit_text(unit)})" if unit_text(unit) else label


def odds_text(value: float, unit: str) -> str:
    """ "1 in 476" for a small yearly probability; else nothing."""
    return f"1 in {cell_text(float(f'{1 / value:.3g}'))}" if unit == "1/year" and 1e-300 < value < 0.5 else ""


def leading_figures(result: Result) -> list[str]:
    """The figures that an analysis puts first."""
    named = [name for name in result.headline if name in result.figures]
    return named if result.headline else own_names(result.figures)[:4]


def own_names(named: Mapping[str, object]) -> list[str]:
    """The figures or columns that stand on their own: `x_error` is shown with `x`."""
    return [name for name in named if not (name.endswith("_error") and name.removesuffix("_error") in named)]


def _with_error(value: Cell, error: Cell, unit: str) -> str:
    text = cell_text(value, unit)
    return f"{text} ± {cell_text(float(f'{error:.2g}'), unit)}" if isinstance(error, float) and error else text


def figure_text(result: Result, name: str) -> str:
    """A figure, with its standard error if it has one."""
    return _with_error(result.figures[name], result.figures.get(f"{name}_error"), result.unit(name))


def table_text(result: Result, name: str, most: int) -> list[tuple[str, bool, list[str]]]:
    """For each column of a table: its heading, whether it holds numbers, and its first cells as text."""
    table, columns = result.tables[name], []
    for column in own_names(table):
        unit, cells = result.unit(column, name), table[column][:most]
        errors = table.get(f"{column}_error", [None] * most)
        texts = [_with_error(cell, error, unit) for cell, error in zip(cells, errors, strict=False)]
        numeric = not any(isinstance(cell, str) for cell in cells)
        columns.append((heading_text(result.label(column, name), unit), numeric, texts))
    return columns
