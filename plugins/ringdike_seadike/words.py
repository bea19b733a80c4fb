"""Numbers as they stand in the sentence that answers an analysis's question."""

import ringdike as rd


def amount(value: float, unit: str = "", units: rd.Units | None = None) -> str:
    """Three significant digits, in the study's units."""
    units = units or rd.Units()
    return f"{float(f'{value / units.scale(unit):.3g}'):,.15g} {units.label(unit)}".strip()


def yearly(probability: float) -> str:
    if 0 < probability < 0.1:
        return f"1 in {amount(1 / probability)} a year"
    return f"{amount(100 * probability)}% a year"
