"""The recovery plugin: the production that is lost while a flooded business recovers."""

import ringdike as rd
from ringdike_recovery.factor import DepthFactor
from ringdike_recovery.interruption import Interruption, RecoveryCurve

__all__ = ["DepthFactor", "Interruption", "RecoveryCurve"]


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return [DepthFactor, Interruption]
