"""A database's sections, as elements with their mechanisms."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike_vrtool.earthworks import Profile
from ringdike_vrtool.importer.database import Database, Row, plain, refusal
from ringdike_vrtool.importer.draft import Draft
from ringdike_vrtool.importer.settings import Config, mechanism_named
from ringdike_vrtool.mechanisms import stability_beta
from ringdike_vrtool.reliability import probability_of

AREA = "hinterland"
_PIPING = {
    "aquifer (m)": "d_wvp",
    "permeability (m/s)": "k",
    "d70 (m)": "d70",
    "cover (m)": "d_cover",
    "cover_weight (kN/m³)": "gamma_sat",
    "exit_level (m)": "h_exit",
    "exit_decline (m/year)": "dh_exit(t)",
    "response": "r_exit",
    "seepage_length (m)": "l_voor",
    "behind_toe (m)": "l_achter",
}
_SUFFIX = {"piping": "piping", "stability": "stability_inner"}
Table = dict[str, Any]


@attrs.frozen
class Place:
    """A section that is imported: its row, its name in the study, its label in the tables, and its scenarios."""

    row: Row
    name: str
    label: str
    scenarios: Mapping[str, list[Row]]


def scenarios_of(database: Database, section: Row, config: Config) -> dict[str, list[Row]]:
    """The scenarios of each mechanism that counts on a section."""
    found: dict[str, list[Row]] = {}
    for link in database.where("MechanismPerSection", "section_id", section.id):
        name = mechanism_of(database, link)
        if not config.excludes(name) and (
            rows := database.where("ComputationScenario", "mechanism_per_section_id", link.id)
        ):
            found.setdefault(name, []).extend(rows)
    return found


def mechanism_of(database: Database, link: Row) -> str:
    """The mechanism of a row of MechanismPerSection."""
    name = database.linked(link, "mechanism_id", "Mechanism")["name"]
    return mechanism_named(name) or str(name)


@attrs.frozen
class SectionWriter:
    """Writes one section into the draft."""

    database: Database
    draft: Draft
    traject: Row
    place: Place
    safety_factor: float | None

    def write(self, needs_profile: bool) -> None:
        row, section = self.place.row, ("properties", "vrtool.section")
        values: dict[Any, Any] = {
            "protects": AREA,
            "length": row.number("section_length"),
            "crest": row.number("crest_height"),
            "subsidence": row.number("annual_crest_decline"),
            (*section, "cover_layer"): row.optional("cover_layer_thickness"),
            (*section, "profile"): self._profile(needs_profile),
            (*section, "buildings"): self._buildings(),
        }
        self.draft.add(("elements", self.place.name), values)
        for name, scenarios in self.place.scenarios.items():
            self.draft.add(("elements", self.place.name, "mechanisms", name), self._mechanism(name, scenarios))

    def _mechanism(self, name: str, scenarios: list[Row]) -> Table:
        computed = self.database.linked(scenarios[0], "computation_type_id", "ComputationType")["name"]
        writers: dict[tuple[str, str], Callable[[list[Row]], Table]] = {
            ("overflow", "hring"): self._overflow,
            ("stability", "simple"): lambda rows: self._given("stability", "vrtool.stability", rows),
            ("stability", "dstability"): self._d_stability,
            ("piping", "simple"): lambda rows: self._given("piping", "vrtool.beta", rows),
            ("piping", "semiprob"): self._piping,
            ("revetment", "semiprob"): self._revetment,
        }
        if (name, plain(computed)) not in writers:
            raise self._refusal(f"has {name} of the type {computed}, which cannot be computed", name)
        table = writers[name, plain(computed)](scenarios)
        if name in _SUFFIX:
            weight = sum(row.number("scenario_probability") for row in scenarios)
            if abs(weight - 1) > 0.011 and "safety_factor" not in table:
                self._note(f"the scenarios of {name} have probabilities that sum to {weight:g}; they are used as given")
            table["sensitive_fraction"] = self.place.row.optional(f"sensitive_fraction_{_SUFFIX[name]}") or 0
            table["independent_length"] = self.traject.number(f"b_{_SUFFIX[name]}")
        return table

    def _overflow(self, scenarios: list[Row]) -> Table:
        columns = {"year": "year", "crest (m)": "value", "beta": "beta"}
        rows = self._of("MechanismTable", scenarios, "overflow")
        return {"kind": "vrtool.overflow", **self._table("overflow.csv", rows, columns)}

    def _given(self, name: str, kind: str, scenarios: list[Row]) -> Table:
        rows = []
        for scenario in scenarios:
            given = self._parameters(scenario)
            factor = given.get("sf") or given.get("safetyfactor")
            if "beta" not in given and factor and name == "stability":
                beta = float(stability_beta(factor.number("value")))
            else:
                beta = self._parameter(scenario, given, "beta", name)
            rows.append({"weight": scenario.number("scenario_probability"), "beta": beta})
        return {"kind": kind, **self._written(f"{name}_betas.csv", rows)}

    def _d_stability(self, scenarios: list[Row]) -> Table:
        if self.safety_factor is not None:
            return {"kind": "vrtool.stability", "safety_factor": [self.safety_factor]}
        files = [
            row
            for each in scenarios
            for row in self.database.where("SupportingFile", "computation_scenario_id", each.id)
        ]
        named = f" ({', '.join(str(row['filename']) for row in files)})" if files else ""
        message = f'section "{self.place.name}" needs D-Stability{named} for its stability, which ringdike cannot run'
        remedy = (
            f'give its result with --safety-factor "{self.place.name}=FACTOR", '
            f'or leave it out with --skip-section "{self.place.name}" or --exclude stability'
        )
        raise refusal(self.database.file, message, remedy)

    def _piping(self, scenarios: list[Row]) -> Table:
        rows = []
        for scenario in scenarios:
            given = self._parameters(scenario)
            row = {heading: self._parameter(scenario, given, name, "piping") for heading, name in _PIPING.items()}
            screened = "kwelscherm" in given and given["kwelscherm"].optional("value") == 1
            rows.append(
                {"weight": scenario.number("scenario_probability"), **row, "heave_gradient": 0.5 if screened else 0.3}
            )
        levels = self.database.where("WaterlevelData", "section_data_id", self.place.row.id)
        if not levels:
            raise self._refusal("has no rows in WaterlevelData", "piping")
        nearness = probability_of([row.number("beta") for row in levels]) / self.traject.number("p_max") - 1
        if (np.abs(nearness) < 0.021).any():
            self._note(
                "a water level lies within 2% of the norm; VRTOOL resamples there, so piping may differ slightly"
            )
        water = self._table("water_levels.csv", levels, {"year": "year", "level (m)": "water_level", "beta": "beta"})
        return {"kind": "vrtool.piping", **self._written("piping.csv", rows), "water_levels": water}

    def _revetment(self, scenarios: list[Row]) -> Table:
        parts, blocks = [], []
        for number, row in enumerate(self._of("SlopePart", scenarios, "revetment"), 1):
            parts.append(
                {
                    "part": number,
                    "bottom (m)": row.number("begin_part"),
                    "top (m)": row.number("end_part"),
                    "top_layer": row.optional("top_layer_type") or 0,
                    "thickness (m)": row.optional("top_layer_thickness"),
                    "slope": row.number("tan_alpha"),
                }
            )
            columns = {"year": "year", "thickness (m)": "top_layer_thickness", "beta": "beta"}
            relation = self.database.where("BlockRevetmentRelation", "slope_part_id", row.id)
            blocks += [{"part": number, **each} for each in _cells(relation, columns)]
        columns = {"year": "year", "transition (m)": "transition_level", "beta": "beta"}
        return {
            "kind": "vrtool.revetment",
            **self._written("slope_parts.csv", parts),
            "blocks": self._written("blocks.csv", blocks) if blocks else None,
            "grass": self._table("grass.csv", self._of("GrassRevetmentRelation", scenarios, "revetment"), columns),
        }

    def _profile(self, needed: bool) -> Table | None:
        points = self.database.where("ProfilePoint", "section_data_id", self.place.row.id)
        types = (self.database.linked(row, "profile_point_type_id", "CharacteristicPointType") for row in points)
        names = [plain(row["name"]).upper() for row in types]
        x, z = ([row.number(column) for row in points] for column in ("x_coordinate", "y_coordinate"))
        try:
            Profile(point=tuple(names), x=np.array(x), z=np.array(z))
        except rd.InputError:
            if not needed or not points:
                return None
        rows = [{"point": name, "x (m)": at, "z (m)": level} for name, at, level in zip(names, x, z, strict=True)]
        return self._written("profiles.csv", rows)

    def _buildings(self) -> Table | None:
        rows = self.database.where("Buildings", "section_data_id", self.place.row.id)
        columns = {"distance (m)": "distance_from_toe", "count": "number_of_buildings"}
        return self._table("buildings.csv", rows, columns) if rows else None

    def _of(self, table: str, scenarios: list[Row], mechanism: str) -> list[Row]:
        rows = [row for each in scenarios for row in self.database.where(table, "computation_scenario_id", each.id)]
        if not rows:
            raise self._refusal(f"has no rows in {table}", mechanism)
        return rows

    def _parameters(self, scenario: Row) -> dict[str, Row]:
        found: dict[str, Row] = {}
        for row in self.database.where("ComputationScenarioParameter", "computation_scenario_id", scenario.id):
            if found.setdefault(plain(row["parameter"]), row)["value"] != row["value"]:
                raise row.fault("parameter", f"gives its scenario a second {row['parameter']}")
        return found

    def _parameter(self, scenario: Row, given: Mapping[str, Row], name: str, mechanism: str) -> float:
        if plain(name) not in given:
            raise self._refusal(
                f"lacks the parameter {name} in the ComputationScenario with id {scenario.id}", mechanism
            )
        return given[plain(name)].number("value")

    def _table(self, file: str, rows: Iterable[Row], columns: Mapping[str, str]) -> Table:
        return self._written(file, _cells(rows, columns))

    def _written(self, file: str, rows: list[Table]) -> Table:
        return self.draft.table(file, {"section": self.place.label}, rows)

    def _note(self, text: str) -> None:
        self.draft.notes.append(f'Section "{self.place.name}": {text}.')

    def _refusal(self, message: str, mechanism: str) -> rd.InputError:
        remedy = f'correct the database, or use --skip-section "{self.place.name}"'
        remedy += f" or --exclude {mechanism}" if mechanism_named(mechanism) else ""
        return refusal(self.database.file, f'section "{self.place.name}" {message}', remedy)


def _cells(rows: Iterable[Row], columns: Mapping[str, str]) -> list[Table]:
    """The numbers of some columns under new headings, without rows that repeat another."""
    distinct = dict.fromkeys(tuple(map(row.number, columns.values())) for row in rows)
    return [dict(zip(columns, values, strict=True)) for values in distinct]
