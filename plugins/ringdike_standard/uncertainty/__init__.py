"""Knowledge uncertainty, for any study: a hazard with an error, and the analyses that sample."""

import ringdike as rd
from ringdike_standard.uncertainty.assurance import Assurance
from ringdike_standard.uncertainty.bands import Bands
from ringdike_standard.uncertainty.level_error import LevelError
from ringdike_standard.uncertainty.lifetimes import Lifetimes
from ringdike_standard.uncertainty.one_at_a_time import OneAtATime
from ringdike_standard.uncertainty.sobol import Sobol

PARTS: list[type[rd.Part]] = [Assurance, Bands, LevelError, Lifetimes, OneAtATime, Sobol]
