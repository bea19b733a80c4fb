"""A study's units. Parts work in metres; numbers are converted on the way in and on the way out."""

import functools
import re
from collections.abc import Iterator
from typing import Any, Literal

from ringdike._errors import Problem
from ringdike._model.fields import field, part
from ringdike._model.parts import Spec

LengthUnit = Literal["m", "cm", "mm", "km", "ft", "in", "yd"]
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "km": 1000.0, "ft": 0.3048, "in": 0.0254, "yd": 0.9144}
_LENGTH = re.compile(r"(/?)\s*\blength\b(?:\^([\d.]+))?")
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
# Pint evaluates arithmetic in a unit, so it sees only names with small powers, joined by * and /.
_FACTOR = r"[^\W\d]{1,30}(?:\^-?\d(?:\.\d{1,3})?)?"
_UNIT = re.compile(rf"(?:1/)?{_FACTOR}(?:[*/ ]{_FACTOR}){{0,5}}")
_SIGNS = {"EUR": "€", "USD": "$", "GBP": "£", "VND": "₫"}


@part
class Units(Spec):
    """The units of the study's bare numbers, and of its results."""

    length: LengthUnit = field("Unit of levels and sizes.", default="m")
    currency: str = field("Currency of all costs and losses, such as EUR.", default="")
    price_year: int | None = field("The year whose prices they are stated in.", default=None)
    per: str = field('Set when all money is per unit of something, such as "m²". A label only.', default="")

    def check(self) -> Iterator[Problem]:
        if self.currency and not re.fullmatch(r"[^\s*/^\d]{1,20}", self.currency):
            yield Problem("currency", "is not a currency", 'give a code such as "EUR"')

    def scale(self, unit: str) -> float:
        """What one of `unit`, in the study's units, is in the units that parts work in."""
        return 1.0 if self.length == "m" else _METRES[self.length] ** _length_power(unit)

    def label(self, unit: str) -> str:
        """`unit` as the study's reader knows it: "money/length^2" becomes "USD/ft²"."""
        money = (self.currency or "money") + (f"/{self.per}" if self.per else "")
        words = {"length": self.length, "money": money, "^2": "²", "^3": "³"}
        return re.sub(r"\blength\b|\bmoney\b|\^[23](?![\d.])", lambda found: words[found[0]], unit)

    def parse(self, text: str, unit: str) -> float:
        """Read "17.6 ft" for a field in `unit`, into the units that parts work in. Raises ValueError."""
        found = _QUANTITY.fullmatch(text) if len(text) <= 200 else None
        if not found or found[2].startswith((",", ".")):
            raise ValueError("is not a number, or a number with a unit")
        return float(found[1]) * self.factor(found[2], unit)

    def factor(self, given: str, unit: str) -> float:
        """What one of the unit `given` is, for a field in `unit`. Raises ValueError if they do not fit."""
        if not given:
            return self.scale(unit)
        if given == "%" and unit in ("", "1/year"):
            return 0.01
        if unit == "length" and given in _METRES:
            return _METRES[given]
        if self.per and given == self.label(unit):
            return self.scale(unit)
        plain = given
        for name in filter(None, (self.currency, _SIGNS.get(self.currency))):
            plain = re.sub(rf"(?<!\w)([kMG]?) ?{re.escape(name)}(?!\w)", r"\1money", plain)
        if "money" in unit and "money" not in plain:
            raise ValueError(f"is not in the study's currency ({self.currency or 'none is declared'})")
        return _convert(plain, re.sub(r"\blength\b", "m", unit), given)


@functools.cache
def _length_power(unit: str) -> float:
    return sum((-1 if divides else 1) * float(power or 1) for divides, power in _LENGTH.findall(unit))


@functools.cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    for definition in ("money = [money]", "thousand = 1e3", "million = 1e6", "billion = 1e9"):
        registry.define(definition)
    return registry


@functools.lru_cache(maxsize=256)
def _convert(plain: str, unit: str, given: str) -> float:
    """`plain` is the unit as `given`, with the word "money" for its currency."""
    spelled = plain.replace("²", "^2").replace("³", "^3").replace("**", "^").replace("°", "degree")
    spelled = re.sub(r"\s*(?:/|\bper\b)\s*", "/", re.sub(r"(?<=[a-z])([23])\b", r"^\1", spelled))
    spelled = "1" + spelled if spelled.startswith("/") else spelled
    if spelled == unit:
        return 1.0
    if not _UNIT.fullmatch(spelled):
        raise ValueError(f'has the unknown unit "{given}"')
    import pint

    try:
        quantity = _registry().Quantity(1.0, spelled)
        if not unit and not quantity.unitless:
            raise pint.DimensionalityError(spelled, "")
        return float(quantity.to(unit).magnitude)
    except pint.DimensionalityError:
        raise ValueError(f'has the wrong dimension: "{given}" does not fit this field') from None
    except (pint.PintError, ValueError, TypeError, KeyError, ArithmeticError, AssertionError, AttributeError):
        raise ValueError(f'has the unknown unit "{given}"') from None
