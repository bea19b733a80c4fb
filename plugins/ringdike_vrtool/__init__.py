"""The vrtool plugin."""

import ringdike as rd


@rd.hookimpl
def ringdike_parts() -> list[type[rd.Part]]:
    return []
