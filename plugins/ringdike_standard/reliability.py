"""Kinds of the standard plugin."""

import ringdike as rd

PARTS: list[type[rd.Part]] = []
