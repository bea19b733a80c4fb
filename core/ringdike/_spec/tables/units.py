"""Units as people write them in headings and cells."""

import re

from ringdike._model.units import Units
from ringdike._spec.tables.headings import key_of

_WORDS = {
    r"feet|foot": "ft",
    r"inch(es)?": "in",
    r"met(re|er)s?": "m",
    r"pct|percent(age)?|procent": "%",
    r"years?|yrs?|jaar|jaren|jr|năm": "year",
    r"days?|dagen|dag|ngày": "day",
    r"euros?": "EUR",
    r"đ|đồng|vnđ": "VND",
}
_MULTIPLES = {
    r"thousands?|[x×] ?1[., ]?000|1[., ]?000|nghìn": 1e3,
    r"millions?|mln\.?|miljoen|mio\.?|triệu": 1e6,
    r"billions?|bn|mld\.?|miljard|tỷ": 1e9,
}
_LENGTH = r"(?i:[cm]?m|ft)"
_DATUM = r"(?i:NAP|TAW|NH?N|A?MSL|a\.?s\.?l\.?|A?OD|ODN|AH?D|CD|LAT|MLLW|MHHW|(?:NAVD|NGVD|EGM|VN)[ -]?\d{0,4}|datum)"
# A minus sign, "below" or "BGL" turns the level over, so only known ways to say "above" pass.
_ABOVE_DATUM = re.compile(
    rf"\+? ?({_LENGTH})(?:(?: ?\+ ?|,? above |,? boven )[\w .]+|(?:,? | t\.?o\.?v\.? )?{_DATUM}\+?)"
    rf"|{_DATUM} ?\+ ?({_LENGTH})"
)
_NONE = ("-", "–", "1", "fraction", "0-1", "0–1")


def unit_factor(written: str, unit: str, units: Units) -> float:
    """What one of the unit as `written` is, for a field in `unit`. Raises ValueError if they do not fit."""
    text, multiple = " ".join(written.replace("_", " ").split()), 1.0
    if len(text) > 60:
        raise ValueError("has an unknown unit")
    if text in ("Mm3", "Mm³"):  # To a hydrologist these are millions of cubic metres.
        text, multiple = "m3", 1e6
    if key_of(text) == key_of(units.label(unit)) and "-" not in text:
        return multiple * units.scale(unit)
    for words, symbol in _WORDS.items():
        text = re.sub(rf"(?i)\b(?:{words})\b", symbol, text)
    if not unit and (text.lower() in _NONE or re.fullmatch(r"(1 ?/|/|per) ?year", text)):
        return 1.0
    if re.fullmatch(r"% ?(/|per) ?year", text):
        text = "%"
    if found := unit == "length" and _ABOVE_DATUM.fullmatch(text):
        text = found[1] or found[2]
    if "money" in unit:
        text, multiple = _plain_money(text, units)
    else:  # A heading in capitals has its unit in capitals too.
        text = re.sub(r"(?i)\b(?:[cmk]?m|ft|s)[23²³]?\b", lambda found: found[0].lower(), text)
    factor = multiple * units.factor(text, unit)
    if not 0 < factor < float("inf"):
        raise ValueError(f'has the unknown unit "{written}"')
    return factor


def is_currency(written: str, units: Units) -> bool:
    """Whether this is the study's currency and no more, as a sign before an amount is."""
    try:
        return unit_factor(written, "money", units) == 1
    except ValueError:
        return False


def _plain_money(text: str, units: Units) -> tuple[str, float]:
    """The unit without its price year and without a word like "million", and what that word stands for."""
    if found := re.search(r",? ?\b((?:19|20)\d\d)\b ?", text):
        if int(found[1]) != units.price_year:
            raise ValueError(
                f"is in prices of {found[1]}, and the study's price_year is {units.price_year or 'not set'}"
            )
        text = text.replace(found[0], "")
    if units.currency:
        text = re.sub(rf"(?i){re.escape(units.currency)}\b", lambda _: units.currency, text)
    for words, multiple in _MULTIPLES.items():
        rest, count = re.subn(rf"(?i)(?<![\w.,])(?:{words})(?![\w.,])", "", text)
        if count == 1 and "/" not in text:
            return rest.strip(), multiple
    return text, 1.0
