"""What the tests on FoRTE's small district share. Its spec is in forte/conftest.py."""

import ringdike as rd

TOWN, SEA = 'areas.town.properties."forte.subbasin"', 'elements.sea.properties."forte.reach"'
FOOT, OPENING = 0.3048, 2 * 0.3048**0.5


def damage(study):
    return rd.Engine(study).annual().damage[0]


def flow(head, peak, hours_rising_and_falling, hours_held):
    """The integral of head^1.5 under a trapezoid that rises from level 0, for a sill at or above that."""
    return 3600 * head**1.5 * (hours_held + 0.4 * hours_rising_and_falling * head / peak)
