"""The portfolio."""

import ringdike as rd

PARTS: list[type[rd.Part]] = []
