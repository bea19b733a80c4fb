"""The settings that VRTOOL keeps outside its database, in config.json."""

import json
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

import attrs

import ringdike as rd
from ringdike_vrtool.importer.database import plain, refusal

MECHANISMS = {
    "overflow": "overflow",
    "piping": "piping",
    "stabilityinner": "stability",
    "revetment": "revetment",
    "hydraulicstructures": "hydraulic_structures",
}
"""Our name for each of VRTOOL's mechanisms."""
HORIZON = 100
_LARGEST_CONFIG = 1_000_000


def mechanism_named(name: object) -> str | None:
    """Our name for a mechanism, however it is spelt."""
    return MECHANISMS.get(plain(name), {plain(ours): ours for ours in MECHANISMS.values()}.get(plain(name)))


@rd.part
class Config(rd.Spec):
    """The keys of config.json that shape a study, with VRTOOL's defaults."""

    input_database_name: str | None = rd.field("The database.", default=None)
    input_directory: str | None = rd.field("Its folder, if not that of the config.", default=None)
    traject: str | None = rd.field("The traject, where the database has several.", default=None)
    t_0: int = rd.field("The first year.", default=2025, minimum=0, maximum=9999)
    T: tuple[int, ...] = rd.field("The grid of years.", default=(0, 19, 20, 25, 50, 75, 100), minimum=0, maximum=2000)
    discount_rate: float = rd.field("Per year.", default=0.03, minimum=-0.1, below=1)
    excluded_mechanisms: tuple[str, ...] = rd.field("Those left out.", default=("HYDRAULIC_STRUCTURES",))
    design_horizon: int = rd.field("Years for which target reliability designs.", default=50, minimum=0, maximum=2000)
    berm_step: tuple[float, ...] = rd.field("Berm widths.", default=(0, 5, 8, 10, 12, 15, 20, 30), minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        for name in self.excluded_mechanisms:
            if mechanism_named(name) is None:
                remedy = rd.suggest(name, MECHANISMS.values())
                yield rd.Problem("excluded_mechanisms", f'"{name}" is no mechanism', remedy)

    @property
    def grid(self) -> list[int]:
        return sorted({0, HORIZON, *self.T})

    def excludes(self, mechanism: str) -> bool:
        return mechanism in map(mechanism_named, self.excluded_mechanisms)

    def database(self, config: Path) -> Path:
        """The database that a config names. A folder from another machine gives way to the config's own."""
        if not self.input_database_name:
            raise refusal(config, "has no input_database_name", "add it, or give the database, with --config")
        name = self.input_database_name.replace("\\", "/")
        folder = config.parent / (self.input_directory or "").replace("\\", "/")
        places = [folder / name, config.parent / name, config.parent / PureWindowsPath(name).name]
        if found := next((place for place in places if place.is_file()), None):
            return found
        message = f"names the database {places[1]}, which is not there"
        raise refusal(config, message, "correct input_database_name, or give the database, with --config")


def read_config(path: Path) -> tuple[Config, list[str]]:
    """The settings in a config.json, and its keys that have no bearing."""
    try:
        with path.open("rb") as file:
            raw = json.loads(file.read(_LARGEST_CONFIG))
    except OSError as error:
        raise refusal(path, f"cannot be read ({error.strerror})", "check the path") from None
    except (ValueError, RecursionError) as error:
        raise refusal(path, f"is not valid JSON ({error})", "give VRTOOL's config.json") from None
    if not isinstance(raw, dict):
        raise refusal(path, "holds no settings", "give VRTOOL's config.json")
    known = vars(Config())
    try:
        config = Config(**{key: _whole(value) for key, value in raw.items() if key in known and value is not None})
    except rd.InputError as error:
        raise rd.InputError(*(attrs.evolve(problem, file=str(path)) for problem in error.problems)) from None
    return config, [key for key in raw if key not in known]


def _whole(value: Any) -> Any:
    if isinstance(value, list):
        return [item if isinstance(item, list) else _whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value
