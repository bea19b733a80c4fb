"""A report's logo. It travels inside the results, and only as pixels: no other format can be trusted to be inert."""

import base64
import re
from pathlib import Path

from ringdike._errors import InputError, Problem
from ringdike._spec.files import read_bytes

MAX_BYTES = 1_000_000
_SIGNATURES = {b"\x89PNG\r\n\x1a\n": "png", b"\xff\xd8\xff": "jpeg"}
_EMBEDDED = re.compile(r"data:image/(?:png|jpeg);base64,[A-Za-z0-9+/=]+")


def embedded(logo: str, folder: Path, inputs: dict[str, str]) -> str:
    """The image as a data URL, given its path or such a URL. The file's hash is added to `inputs`."""
    if not logo or _EMBEDDED.fullmatch(logo):
        return logo
    try:
        content, inputs[logo] = read_bytes(folder / logo, logo)
    except InputError as error:
        raise InputError(Problem((), error.problems[0].message, error.problems[0].remedy)) from None
    form = next((form for signature, form in _SIGNATURES.items() if content.startswith(signature)), None)
    if form is None:
        raise InputError(Problem((), "is not a PNG or JPEG image", "export the logo as PNG"))
    if len(content) > MAX_BYTES:
        raise InputError(
            Problem((), f"is larger than {MAX_BYTES:,} bytes", "scale it down; it is shown 64 pixels high")
        )
    return f"data:image/{form};base64,{base64.b64encode(content).decode()}"
