"""Remedies for what people write in place of a number or a key."""

import re
from collections.abc import Sequence

from ringdike._errors import KeyPath, path_text, suggest
from ringdike._model.units import Units
from ringdike._spec.toml import GROUPED, Doubtful

_TOP_LEVEL = ("format", "extends", "seed")


def number_remedy(text: str, unit: str, units: Units) -> str:
    """For text that is no number in this unit."""
    if re.match(r"\s*[-+]?\d+,\d", text):
        return "write it with a decimal point and no thousands separator"
    if re.match(r"\s*\d+\s*[/:]\s*\d", text):
        return "write a fraction as one number, like 0.002 for 1/500"
    if not unit:
        return 'give a number, or a percentage like "2.5%"'
    label = units.label(unit)
    example = f"M{label}" if unit == "money" and units.currency and not units.per else label.replace("1/", "per ", 1)
    return f'give a number in {label}, or a number and a unit like "1.5 {example}"'


def thousands_doubt(amount: object) -> str:
    """The two readings of an amount that is written like 600.000 or "1.250 EUR"; nothing for any other."""
    text = f"{amount:.3f}" if isinstance(amount, Doubtful) else amount if isinstance(amount, str) else ""
    found = GROUPED.match(text.strip())
    return f"{found[0]} may mean {float(found[0]):g} or {found[0].replace('.', '')}" if found else ""


def key_remedy(key: str, known: Sequence[str], table: KeyPath) -> str:
    """For a key that the table at this path does not have."""
    if table and key in _TOP_LEVEL:
        return "move it to the top of the file, above the first [table]"
    if len(table) > 1 and str(key)[:1].isdigit() and str(table[-1])[-1:].isdigit():
        return f"put a name with a dot in quotes: {path_text((*table[:-1], f'{table[-1]}.{key}'))}"
    return suggest(key, known)
