"""What a heading says: a name, in any case and spacing, and perhaps a unit."""

import functools
import re
import unicodedata
from collections.abc import Mapping

import attrs

_LONGEST = 300
_WIDE = str.maketrans("（）［］％", "()[]%")
_BRACKETS = re.compile(r"(.*\S)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
# Without brackets, only words that can hardly be anything else count as a unit: "level_in" is not in inches.
_SUFFIX = re.compile(
    r"(.*?[^\s_,/])(?:[\s_,/]+(?:in[\s_])?|(?=%))"
    r"((?:[cmk]?m|ft|feet|inch(?:es)?|met(?:re|er)s?)(?:[23²³]|[\s_+]+(?:NAP|MSL|NAVD\d*|[AO]D))?|%|pct|percent"
    r"|hours|days|weeks|months|years|kPa|[kM]?(?:EUR|USD|GBP|VND|[€$£₫]))",
    re.IGNORECASE,
)
_WITHIN = re.compile(r"[(\[]([^()\[\]]+)[)\]]|(?<![^\W_])((?:\d+[ _]?)?(?:[cm]m|ft|feet|m(?= above| ?\+)|%))(?![^\W_])")
_AMOUNT = re.compile(r"(?<![^\W_])\d{1,3}$")


@functools.lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """What is left of a name without its case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", name[:_LONGEST]).casefold())


@attrs.frozen
class Heading:
    """`unit` stood in brackets after the `name`. Or else the name may hold one, the `suffix`, after its `stem`."""

    name: str
    unit: str = ""
    stem: str = ""
    suffix: str = ""

    @classmethod
    def of(cls, text: str) -> "Heading":
        text = " ".join(text[:_LONGEST].translate(_WIDE).split()).lstrip("# ")
        if found := _BRACKETS.fullmatch(text):
            return cls(found[1], (found[2] or found[3] or "").strip())
        if found := _SUFFIX.fullmatch(text):
            # In "level at 50 cm" the unit may be that of the 50. With the number, it is refused as no unit.
            amount = _AMOUNT.search(found[1])
            return cls(text, "", found[1], f"{amount[0]} {found[2]}" if amount else found[2])
        found = _WITHIN.search(text)
        return cls(text, suffix=found[found.lastindex or 0] if found else "")


@attrs.frozen(eq=False, slots=False)
class Header:
    """A row that may hold the headings, with its number in the file."""

    line: int
    cells: tuple[str, ...]

    @functools.cached_property
    def headings(self) -> list[Heading]:
        return [Heading.of(cell) for cell in self.cells]

    @functools.cached_property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    def named(self, name: str) -> list[int]:
        """The columns that have this name, with a unit or without."""
        return self._by_key.get(key_of(name), [])

    def headed(self, text: str) -> list[int]:
        """The columns that a user means by this text: those headed exactly so, or else those so named."""
        return self._by_text.get(unicodedata.normalize("NFC", text.strip())) or self.named(text)

    def entries(self, name: str) -> list[tuple[str, int]]:
        """The key and the column of each heading `name.key`."""
        return self._by_prefix.get(key_of(name), [])

    @functools.cached_property
    def _by_text(self) -> Mapping[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, cell in enumerate(self.cells):
            found.setdefault(cell, []).append(column)
        return found

    @functools.cached_property
    def _by_key(self) -> Mapping[str, list[int]]:
        found: dict[str, list[int]] = {}
        for column, (cell, heading) in enumerate(zip(self.cells, self.headings, strict=True)):
            for key in {key_of(cell), key_of(heading.name), key_of(heading.stem)} - {""}:
                found.setdefault(key, []).append(column)
        return found

    @functools.cached_property
    def _by_prefix(self) -> Mapping[str, list[tuple[str, int]]]:
        found: dict[str, list[tuple[str, int]]] = {}
        for column, heading in enumerate(self.headings):
            prefix, _, key = heading.name.partition(".")
            if key.strip():
                found.setdefault(key_of(prefix), []).append((key.strip(), column))
        return found
