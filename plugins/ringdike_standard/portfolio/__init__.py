"""The analysis `portfolio`: whole studies side by side, and one budget for all of them."""

import ringdike as rd
from ringdike_standard.portfolio.analysis import Portfolio

PARTS: list[type[rd.Part]] = [Portfolio]
