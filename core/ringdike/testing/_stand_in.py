"""A small study for a part that comes without one."""

from typing import Any

from ringdike._errors import KeyPath
from ringdike._model.interfaces import Aggregator, Analysis, DamageModel, Fragility, Hazard, Measure
from ringdike._model.parts import Part
from ringdike._model.study import Study
from ringdike._spec.paths import Ready, assign
from ringdike._spec.reader import Reader
from ringdike._spec.source import Source

_STUDY: dict[str, Any] = {
    "economics": {"horizon": 30},
    "hazard": {"kind": "gumbel", "location": 3.0, "scale": 0.3, "rise": 0.005},
    "elements": {
        "dike": {
            "protects": "land",
            "crest": 5.0,
            "length": 1000.0,
            "subsidence": 0.002,
            "mechanisms": {"overflow": {"kind": "crest"}},
        }
    },
    "areas": {
        "land": {
            "ground": 2.0,
            "damage": {"direct": {"kind": "depth-damage", "value": 1e8, "depth": [0, 3], "fraction": [0, 1]}},
        }
    },
}
_PLACES: dict[type, KeyPath] = {
    Hazard: ("hazard",),
    Fragility: ("elements", "dike", "mechanisms", "checked"),
    Aggregator: ("aggregator",),
    DamageModel: ("areas", "land", "damage", "checked"),
    Measure: ("measures", "checked"),
    Analysis: ("analyses", "checked"),
}


def study_round(part: Part) -> tuple[Study, KeyPath]:
    """The stand-in with the part in its place, and that place. A part that has none there is left out."""
    path = next((path for interface, path in _PLACES.items() if isinstance(part, interface)), None)
    raw = _STUDY if path is None else assign(_STUDY, path, Ready(part))
    return Reader(Source()).read(raw, Study), path or (part.interface,)
