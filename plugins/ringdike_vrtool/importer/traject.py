"""A whole database as a study that is set up to match VRTOOL."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

import ringdike as rd
from ringdike_vrtool.importer.database import NEWEST, Database, Row, plain, refusal
from ringdike_vrtool.importer.draft import Draft, cell_safe, distinct
from ringdike_vrtool.importer.offers import OptionsWriter, offered
from ringdike_vrtool.importer.sections import AREA, Place, SectionWriter, scenarios_of
from ringdike_vrtool.importer.settings import HORIZON, Config

_COMPATIBILITY = "vrtool-1.1"


@attrs.frozen(kw_only=True)
class Choices:
    """What the user asked for on the command line."""

    traject: str | None = None
    run: str | None = None
    skipped_sections: Sequence[str] = ()
    skipped_measures: Sequence[str] = ()
    safety_factors: Mapping[str, float] = attrs.field(factory=dict)
    any_version: bool = False


def drafted(database: Database, config: Config, choices: Choices) -> Draft:
    """The study of one traject, from the database's input tables."""
    draft = Draft()
    if not database.known:
        message = f"has the format version {database.version[:40]}, and ringdike knows 0.1.0 to {NEWEST}"
        if not choices.any_version:
            raise refusal(database.file, message, f"update ringdike, or add --any-version to read it as {NEWEST}")
        draft.notes.append(f"The database {message}. Compare the results with VRTOOL's before you rely on them.")
    traject = _traject(database, choices.traject, config.traject)
    run = None if choices.run is None else _run(database, choices.run)
    if run and (rate := run.number("discount_rate")) != config.discount_rate:
        draft.notes.append(f"The discount rate is the run's, {rate:g}.")
        config = config.replace(discount_rate=rate)
    places = _places(database, traject, config, choices, draft)
    measures = offered(database, places, choices.skipped_measures)
    _settings(draft, database, traject, config, bool(measures))
    if measures or run:
        OptionsWriter(database, draft, traject, config, places, run).write(measures)
    else:
        draft.notes.append("The database offers no measures, so the study only assesses the traject.")
    shaped = {place.name for each in measures if each.type in ("soil", "sheet-pile") for place in each.places}
    problems: list[rd.Problem] = []
    for place in places:
        try:
            writer = SectionWriter(database, draft, traject, place, choices.safety_factors.get(place.name))
            writer.write(needs_profile=place.name in shaped)
        except rd.InputError as error:
            problems += error.problems
    if problems:
        raise rd.InputError(*dict.fromkeys(problems))
    return draft


def _traject(database: Database, asked: str | None, configured: str | None) -> Row:
    rows = {str(row["traject_name"]): row for row in database.rows("DikeTrajectInfo")}
    name = asked or (configured if len(rows) > 1 else next(iter(rows), None))
    if not rows:
        raise refusal(database.file, "holds no traject", "fill the table DikeTrajectInfo")
    if name not in rows:
        message = "holds several trajects" if name is None else f'holds no traject "{name}"'
        raise refusal(database.file, message, f"choose with --traject from: {', '.join(rows)}")
    return rows[name]


def _run(database: Database, asked: str) -> Row:
    runs = database.rows("OptimizationRun")
    found = [row for row in runs if str(row.id) == asked] or [row for row in runs if plain(row["name"]) == plain(asked)]
    if len(found) != 1:
        listed = ", ".join(f"{row.id} ({row['name']})" for row in runs)
        remedy = f"give --run one of these numbers: {listed}" if runs else "it holds no runs; leave out --run"
        raise refusal(database.file, f'has {"more than one" if found else "no"} run "{asked}"', remedy)
    return found[0]


def _places(database: Database, traject: Row, config: Config, choices: Choices, draft: Draft) -> list[Place]:
    places: list[Place] = []
    names: list[str] = []
    for row in database.where("SectionData", "dike_traject_id", traject.id):
        given = str(row["section_name"] or "") or f"section {row.id}"
        names.append(name := given if given not in names else distinct(given, names))
        if not row.number("in_analysis") or name in choices.skipped_sections:
            continue
        if name != row["section_name"]:
            draft.notes.append(f'The section with id {row.id} has no name of its own, and is called "{name}".')
        if scenarios := scenarios_of(database, row, config):
            label = cell_safe(name, (place.label for place in places), f"section {len(names)}")
            places.append(Place(row, name, label, scenarios))
        else:
            draft.notes.append(f'Section "{name}" has no mechanism that counts, and is left out.')
    for name in (*choices.skipped_sections, *choices.safety_factors):
        if name not in names:
            raise refusal(database.file, f'has no section "{name}"', rd.suggest(name, names))
    for place in places:
        types = (
            database.linked(row, "computation_type_id", "ComputationType")
            for row in place.scenarios.get("stability", ())[:1]
        )
        if place.name in choices.safety_factors and [plain(row["name"]) for row in types] != ["dstability"]:
            raise refusal(
                database.file, f'section "{place.name}" does not use D-Stability', "leave out its --safety-factor"
            )
    if not places:
        raise refusal(database.file, "has no section to analyse", "set in_analysis to 1 in the table SectionData")
    if choices.skipped_sections:
        draft.notes.append("Sections are skipped, so the traject's probability and risk are too low.")
    return places


def _settings(draft: Draft, database: Database, traject: Row, config: Config, planned: bool) -> None:
    norm, name = traject.number("p_max"), str(traject["traject_name"])
    description = f"Imported from the VRTOOL database {Path(database.file).name} (format {database.version})."
    description = description.encode(errors="replace").decode()
    draft.add((), {"format": 1, "name": f"Traject {name}", "description": description})
    draft.add(("units",), {"currency": "EUR"})
    draft.add(("economics",), {"start_year": config.t_0, "horizon": HORIZON, "discount_rate": config.discount_rate})
    draft.add(("standard",), {"failure_probability": norm})
    draft.add(
        ("defaults", "fragility", "vrtool.piping"),
        {"norm": norm},
        "Piping is computed at the water level of the norm. Change it with the standard.",
    )
    draft.add(
        ("defaults", "properties", "vrtool.section"),
        {"grid": config.grid, "compatibility": _COMPATIBILITY},
        "As in VRTOOL: β on a grid of years, and its quirks. Other unit costs go here too, as unit_costs.NAME.",
    )
    draft.add(
        ("aggregator",),
        {"kind": "vrtool.assembly", "rules": {"piping": "sum", "stability": "sum"}},
        'VRTOOL sums the sections, where its documentation has "independent".',
    )
    draft.add(("areas", AREA), {("damage", "flood"): {"kind": "fixed", "value": traject.number("flood_damage")}})
    draft.add(("analyses", "risk"), {"kind": "risk"})
    requirements: dict[Any, Any] = {
        "traject_length": traject.number("traject_length"),
        "design_horizon": config.design_horizon,
        ("requirements", "overflow"): {"share": traject.number("omega_overflow")},
        **{
            ("requirements", ours): {
                "share": traject.number(f"omega_{theirs}"),
                "sensitive_fraction": traject.number(f"a_{theirs}"),
                "independent_length": traject.number(f"b_{theirs}"),
            }
            for ours, theirs in (("piping", "piping"), ("stability", "stability_inner"))
        },
    }
    if not planned:
        draft.add(("analyses", "assessment"), {"kind": "vrtool.assessment", **requirements})
        return
    draft.add(("analyses", "greedy"), {"kind": "vrtool.greedy", "compatibility": _COMPATIBILITY})
    draft.add(("analyses", "target"), {"kind": "vrtool.target", "compatibility": _COMPATIBILITY, **requirements})
    draft.add(
        ("analyses", "exact"),
        {"kind": "plan.exact", "meet_standard": False},
        "The cheapest plan among the same candidates.",
    )
