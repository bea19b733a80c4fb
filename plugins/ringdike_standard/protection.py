"""Kinds that protect an area which lies open to the water, and the analyses that size them."""

import ringdike as rd
from ringdike_standard.break_even import BreakEven
from ringdike_standard.floodproofing import Floodproofing
from ringdike_standard.ring_dike import BestCrest, RingDike

PARTS: list[type[rd.Part]] = [BestCrest, BreakEven, Floodproofing, RingDike]
