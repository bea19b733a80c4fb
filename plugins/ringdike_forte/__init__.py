"""The FoRTE plugin: hurricanes, event trees and flooded basins, after Ayyub et al. (2009)."""

import ringdike as rd
from ringdike_forte.aggregator import EventTree
from ringdike_forte.basins import Pumps, Subbasin
from ringdike_forte.exceedance import ExceedanceCurves
from ringdike_forte.fragility import EightPoint
from ringdike_forte.hydrographs import Trapezoid
from ringdike_forte.measures import AddPumps, ImproveClosures, Strengthen
from ringdike_forte.reaches import Gates, Material, Reach
from ringdike_forte.rules import VolumeCov
from ringdike_forte.storms import Storms, TimeSeries
from ringdike_forte.trace import Trace

__all__ = [
    "AddPumps", "EightPoint", "EventTree", "ExceedanceCurves", "Gates", "ImproveClosures", "Material", "Pumps",
    "Reach", "Storms", "Strengthen", "Subbasin", "TimeSeries", "Trace", "Trapezoid", "VolumeCov",
]  # fmt: skip


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return [
        Storms,
        EightPoint,
        EventTree,
        Reach,
        Subbasin,
        Strengthen,
        ImproveClosures,
        AddPumps,
        ExceedanceCurves,
        Trace,
    ]
