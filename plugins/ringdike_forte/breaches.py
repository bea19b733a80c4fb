"""The size of a breach, by the material of its reach and the depth of overtopping."""

import numpy as np
from numpy.typing import NDArray

import ringdike as rd
from ringdike_forte.reaches import MATERIALS, ROUNDING, Material, Reach
from ringdike_forte.rules import Rules

_NOTABLE = 0.01  # Of a reach's breaches.


def material_of(rules: Rules, reach: Reach) -> Material:
    return rules.materials.get(reach.material) or MATERIALS[reach.material]


def breach_size(rules: Rules, reach: Reach, overtopping: rd.Array) -> tuple[rd.Array, rd.Array]:
    """The depth and the width at this height of the peak above the crest."""
    material = material_of(rules, reach)
    row = _band(rules, material, overtopping)
    sizes = np.array([material.depth, material.width])
    if rules.breach_size == "growing":
        sizes = np.maximum.accumulate(sizes, axis=1)
    depth, width = sizes[:, np.where(row > 0, -1, 0) if rules.breach_size == "deepest" else row]
    return depth, width


def warn_of_shrinking(rules: Rules, reach: Reach, overtopping: rd.Array, events: rd.Events, breach: rd.Array) -> None:
    """Warn if a notable share of a reach's breaches is smaller than it would be under lower water."""
    if rules.breach_size != "banded" or not (overtopping > 0).any():
        return
    material = material_of(rules, reach)
    opening = np.multiply(material.depth, material.width)
    shrunk = (opening < np.maximum.accumulate(opening))[_band(rules, material, overtopping)]
    if (events.expected(breach * shrunk) > _NOTABLE * events.expected(breach)).any():
        rd.warn(
            'With breach_size = "banded", some overtopped reaches breach less widely or deeply than they would under '
            "lower water, or not at all. That lowers the risk, and a raised crest can seem to raise it. "
            'Compare with aggregator.breach_size = "growing".'
        )


def _band(rules: Rules, material: Material, overtopping: rd.Array) -> NDArray[np.intp]:
    """The position among the material's sizes: 0 without overtopping."""
    ends = np.add(material.bands, ROUNDING if rules.band_includes == "upper-end" else -ROUNDING)
    return np.searchsorted([ROUNDING, *ends], overtopping)
