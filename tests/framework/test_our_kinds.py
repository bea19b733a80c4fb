"""Every kind that ringdike ships keeps to its interface."""

from pathlib import Path

import ringdike as rd
from ringdike import testing
from ringdike._plugins import registry
from support import SPECS

OURS = {"standard", "forte", "planning", "recovery", "seadike", "tanks", "vrtool"}


def test_every_kind_passes_the_contract_checks():
    """Each kind is checked where it first occurs. If a new one occurs in no shipped study, add it in kinds/."""
    unchecked = {cls for cls, plugin in registry().owners.items() if plugin in OURS}
    shipped = [file for file in sorted(SPECS.glob("*.toml")) if file.stem != "cross-country"]  # It only joins others.
    for file in (*sorted(Path(__file__).with_name("kinds").glob("*.toml")), *shipped):
        for study, path, part in testing._parts(rd.load(file)) if unchecked else ():
            if type(part) in unchecked and testing.is_placed(part, path):
                testing._check(part, study, path)
                unchecked.remove(type(part))
    assert sorted(f"{cls.interface} {cls.kind}" for cls in unchecked) == []
