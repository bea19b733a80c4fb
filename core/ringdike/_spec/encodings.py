"""Turn a file's bytes into text, whichever program saved it."""

import codecs
import re
import unicodedata

from ringdike._errors import InputError, Problem

# The marks of UTF-32 come first, as one of them starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Windows-1252 and -1258 differ in a few letters. These patterns are on text that was read as Windows-1258.
_ONLY_VIETNAMESE = (
    "(?<![^\\W\\d])[Đđ][aàáâăeèéêioóôơuùúưAÀÁÂĂEÈÉÊIOÓÔƠUÙÚƯ]|ươ|ƯƠ"
    "|[âăêôơưÂĂÊÔƠƯ][\u0300\u0301\u0303\u0309\u0323]|[aeiouy][\u0300\u0303\u0309]"
)
_PERHAPS_VIETNAMESE = "(?i)[aeiouy][\u0300\u0301\u0303\u0309\u0323]|[ăơư](?:ng|nh|[cimnptu])?\\b|\\bđ|₫"
_OTHER_SCRIPT = re.compile(rb"[\xa1-\xff]{4}")
_ENDLESS_ACCENTS = re.compile(r"(?<![^\w\s!-~])[^\w\s!-~]{1000}")  # Composing these takes quadratic time.


def decode(content: bytes, shown: str, encoding: str | None = None, remedy: str = "save it as UTF-8") -> str:
    """The text, with its accents composed (NFC), so that names that look the same are the same.

    A byte-order mark settles the encoding, or else `encoding` does. Without either, the file is UTF-8,
    UTF-16, Windows-1252 or Windows-1258, as far as its bytes tell; if they leave doubt, it is refused.
    """

    def refusal(text_before: str, message: str) -> InputError:
        line = len(re.findall(r"\r\n?|\n", text_before)) + 1
        return InputError(Problem((), f"line {line} {message}", remedy, file=shown))

    known = next((name for mark, name in _MARKS.items() if content.startswith(mark)), encoding or _wide(content))
    try:
        text = content.decode(known or "utf-8")
    except UnicodeError as error:
        text = "" if known else _windows(content)
        if not text:
            before = content[: getattr(error, "start", 0)].decode(
                "utf-16" if known == "utf-16" else "latin-1", "ignore"
            )
            doubt = (
                f"is not {known} text" if known else "is not UTF-8, and its letters do not show which encoding it is"
            )
            raise refusal(before, doubt) from None
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise refusal(text[: text.index("\0")], "is not text")
    if not unicodedata.is_normalized("NFC", text) and (found := _ENDLESS_ACCENTS.search(text)):
        raise refusal(text[: found.start()], "is not text")
    return unicodedata.normalize("NFC", text)


def _wide(content: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero byte beside each Latin letter."""
    start = content[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) * 4 <= len(start):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _windows(content: bytes) -> str:
    """The text in the Western or the Vietnamese code page; nothing if it may be in another."""
    vietnamese = content.decode("cp1258", "replace")
    if re.search(_ONLY_VIETNAMESE, vietnamese) and "\ufffd" not in vietnamese and not _partly_utf8(content):
        return "" if re.search(rb"[\xa1-\xff]{6}", content) else vietnamese
    if re.search(_PERHAPS_VIETNAMESE, vietnamese) or _OTHER_SCRIPT.search(content) or _partly_utf8(content):
        return ""
    western = content.decode("cp1252", "replace")
    return "" if "\ufffd" in western else western


def _partly_utf8(content: bytes) -> bool:
    return not content.decode("utf-8", "ignore").isascii()
