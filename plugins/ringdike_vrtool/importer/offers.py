"""A database's measures, and a stored run's candidates, as the study's options."""

import graphlib
import itertools
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import attrs
import numpy as np

import ringdike as rd
from ringdike_vrtool.importer.database import Database, Row, plain, refusal
from ringdike_vrtool.importer.draft import Draft, cell_safe
from ringdike_vrtool.importer.sections import Place, mechanism_of
from ringdike_vrtool.importer.settings import Config

OPTIONS = ("options", "reinforcement")
_TYPES = {
    "soilreinforcement": "soil",
    "soilreinforcementwithstabilityscreen": "soil",
    "stabilityscreen": "stability-screen",
    "verticalpipingsolution": "vertical-piping",
    "diaphragmwall": "diaphragm-wall",
    "anchoredsheetpile": "sheet-pile",
    "revetment": "revetment",
    "custom": "custom",
}
_SCREENS = [3, 6]
_SOIL_YEARS = (0, 20)
_MOST_RAISES = 1000
_SIZES = {
    "crest_raise (m)": ("dcrest", ("soil",)),
    "berm (m)": ("dberm", ("soil",)),
    "screen (m)": ("lstabscreen", ("soil", "stability-screen")),
    "block_beta": ("betatarget", ("revetment",)),
    "transition (m)": ("transitionlevel", ("revetment",)),
}


@attrs.frozen
class Offered:
    """A measure of the database, with its name in the study and the sections on which it can work."""

    row: Row
    name: str
    type: str
    places: Sequence[Place]


def offered(database: Database, places: Sequence[Place], skipped: Collection[str]) -> list[Offered]:
    """The measures of these sections, in the order in which each section lists them, which decides what combines."""
    names = [str(row["name"]) for row in database.rows("Measure")]
    for name in skipped:
        if name not in names:
            raise refusal(database.file, f'has no measure "{name}" to skip', rd.suggest(name, names))
    lists = [
        list(dict.fromkeys(database.linked(link, "measure_id", "Measure").id for link in links))
        for links in (database.where("MeasurePerSection", "section_id", place.row.id) for place in places)
    ]
    found: list[Offered] = []
    for measure, users in _in_order(lists):
        row = database.where("Measure", "id", measure)[0]
        if str(row["name"]) in skipped:
            continue
        label = database.linked(row, "measure_type_id", "MeasureType")["name"]
        if (kind := _TYPES.get(plain(label))) is None:
            remedy = f'leave it out with --skip-measure "{row["name"]}"'
            raise refusal(database.file, f'the measure "{row["name"]}" has the unknown type "{label}"', remedy)
        having = [places[number] for number in users]
        if kind == "revetment":
            having = [place for place in having if "revetment" in place.scenarios]
        elif kind == "custom":
            having = [place for place in having if _details(database, row, place)]
        if having:
            name = cell_safe(
                str(row["name"]).replace(",", ""), (each.name for each in found), f"{kind} {len(found) + 1}"
            )
            found.append(Offered(row, name, kind, having))
    return found


def _in_order(lists: Sequence[Sequence[Any]]) -> list[tuple[Any, list[int]]]:
    """Ids with the numbers of the lists that have them there. An id comes again where lists contradict each other."""
    slots: list[tuple[Any, list[int]]] = [(each, []) for each in _merged(lists)]
    for number, ids in enumerate(lists):
        place = -1
        for each in ids:
            place = next((n for n in range(place + 1, len(slots)) if slots[n][0] == each), len(slots))
            if place == len(slots):
                slots.append((each, []))
            slots[place][1].append(number)
    return slots


def _merged(lists: Sequence[Sequence[Any]]) -> list[Any]:
    """One order that keeps that of every list; by id if they allow it, or contradict each other."""
    by_id = sorted({each for ids in lists for each in ids})
    if all(list(ids) == sorted(ids) for ids in lists):
        return by_id
    order: graphlib.TopologicalSorter[Any] = graphlib.TopologicalSorter(dict.fromkeys(by_id, ()))
    for first, second in itertools.chain.from_iterable(map(itertools.pairwise, lists)):
        order.add(second, first)
    try:
        return list(order.static_order())
    except graphlib.CycleError:
        return by_id


def _details(database: Database, measure: Row, place: Place) -> list[tuple[str, Row]]:
    """A custom measure's rows for a section, with their mechanisms."""
    found = []
    for row in database.where("CustomMeasureDetail", "measure_id", measure.id):
        link = database.linked(row, "mechanism_per_section_id", "MechanismPerSection")
        if link["section_id"] == place.row.id and (name := mechanism_of(database, link)) in place.scenarios:
            found.append((name, row))
    return found


@attrs.frozen
class OptionsWriter:
    """Writes the options into the draft: every variant, or those of a stored `run`."""

    database: Database
    draft: Draft
    traject: Row
    config: Config
    places: Sequence[Place]
    run: Row | None

    def write(self, measures: Sequence[Offered]) -> None:
        selection = self._selection(self.run, measures) if self.run else {}
        self.draft.add(OPTIONS, {"kind": "vrtool.candidates", **selection})
        if self.run:  # A section without candidates in the run is offered nothing.
            places = ([place for place in each.places if ("selection", place.name) in selection] for each in measures)
            measures = [attrs.evolve(each, places=own) for each, own in zip(measures, places, strict=True) if own]
        for measure in measures:
            combines = plain(self.database.linked(measure.row, "combinable_type_id", "CombinableType")["name"])
            table: dict[Any, Any] = {"type": measure.type, "combines": combines}
            if measure.type == "custom":
                table |= {("designs", place.name): self._design(measure, place) for place in measure.places}
            else:
                everywhere = len(measure.places) == len(self.places)
                table["sections"] = None if everywhere else [place.name for place in measure.places]
                table |= self._settings(measure) | ({} if self.run else self._sizes(measure))
            self.draft.add((*OPTIONS, "offers", measure.name), table)

    def _standard(self, measure: Offered) -> Row:
        if not (rows := self.database.where("StandardMeasure", "measure_id", measure.row.id)):
            remedy = f'add it, or use --skip-measure "{measure.row["name"]}"'
            raise refusal(self.database.file, f'the measure "{measure.row["name"]}" has no StandardMeasure', remedy)
        return rows[0]

    def _settings(self, measure: Offered) -> dict[str, Any]:
        """What all variants of a measure share."""
        if measure.type in ("stability-screen", "revetment"):
            return {}
        row = self._standard(measure)
        if measure.type == "soil":
            if (direction := plain(row["direction"])) not in ("inward", "outward"):
                raise row.fault("direction", "is neither inward nor outward")
            return {"outward": row.number("max_outward_reinforcement") if direction == "outward" else None}
        reduction = row.optional("piping_reduction_factor")
        if reduction is None and (failure := row.optional("prob_of_solution_failure")):
            reduction = 1 / failure
        if reduction is None:
            raise row.fault("piping_reduction_factor", "is empty", "give it: 1000 is usual, and 1e8 for a wall")
        share = None if measure.type == "vertical-piping" else self.traject.number("omega_overflow")
        return {"reduction": reduction, "overflow_share": share}

    def _sizes(self, measure: Offered) -> dict[str, Any]:
        """What its variants differ in."""
        if measure.type == "stability-screen":
            return {"screen": _SCREENS}
        row = self._standard(measure)
        if measure.type == "revetment":
            return {
                "transition_step": row.number("transition_level_increase_step"),
                "block_factor": row.number("max_pf_factor_block"),
                "block_steps": row.number("n_steps_block"),
            }
        if measure.type != "soil":
            return {}
        highest = row.number("max_crest_increase")
        step = row.number("crest_step") if highest else 1.0
        if not (step > 0 and 0 <= highest / step <= _MOST_RAISES):
            raise row.fault("crest_step", f"does not divide max_crest_increase into 0 to {_MOST_RAISES:,} steps")
        widest = row.number("max_inward_reinforcement") + (self._settings(measure)["outward"] or 0)
        return {
            "years": [self.config.t_0 + year for year in _SOIL_YEARS],
            "crest_raise": np.linspace(0, highest, int(1 + highest / step)).round(12).tolist(),
            "berm": [width for width in dict.fromkeys(self.config.berm_step) if width <= widest],
            "screen": _SCREENS if row.optional("stability_screen") else None,
        }

    def _design(self, measure: Offered, place: Place) -> dict[str, Any]:
        details = _details(self.database, measure.row, place)
        costs = [cost for _, row in details if (cost := row.optional("cost")) is not None]
        if len(set(costs)) != 1:
            message = f'{"differs between the rows" if costs else "is empty"} for section "{place.name}"'
            raise details[0][1].fault("cost", message, f'give one cost, or use --skip-measure "{measure.row["name"]}"')
        rows = [
            {
                "mechanism": name,
                "beta_year": self.config.t_0 + row.number("time" if "time" in row else "year"),
                "beta": row.number("beta"),
            }
            for name, row in details
        ]
        where = {"section": place.label, "measure": measure.name}
        return {"cost": costs[0], **self.draft.table("custom_measures.csv", where, rows)}

    def _selection(self, run: Row, measures: Sequence[Offered]) -> Mapping[tuple[str, str], Any]:
        by_link = {(measure.row.id, place.row.id): (measure, place) for measure in measures for place in measure.places}
        rows: dict[str, dict[tuple[Any, ...], dict[str, Any]]] = {place.name: {} for place in self.places}
        for selected in self.database.where("OptimizationSelectedMeasure", "optimization_run_id", run.id):
            result = self.database.linked(selected, "measure_result_id", "MeasureResult")
            link = self.database.linked(result, "measure_per_section_id", "MeasurePerSection")
            if pair := by_link.get((link["measure_id"], link["section_id"])):
                measure, place = pair
                year = self.config.t_0 + selected.number("investment_year")
                row = {"measure": measure.name, "year": year, **self._stored_sizes(measure, result)}
                rows[place.name][tuple(row.values())] = row
        if not any(rows.values()):
            raise refusal(self.database.file, f'the run "{run["name"]}" has no candidates', "import it without --run")
        return {
            ("selection", place.name): self.draft.table("selection.csv", {"section": place.label}, list(own.values()))
            for place in self.places
            if (own := rows[place.name])
        }

    def _stored_sizes(self, measure: Offered, result: Row) -> dict[str, float | None]:
        parameters = self.database.where("MeasureResultParameter", "measure_result_id", result.id)
        stored = {plain(row["name"]): row.optional("value") for row in parameters}
        screened = measure.type != "soil" or self._standard(measure).optional("stability_screen")
        sizes = {}
        for heading, (name, types) in _SIZES.items():
            wanted = measure.type in types and (screened or name != "lstabscreen")
            sizes[heading] = stored.get(name) if wanted else None
            if wanted and sizes[heading] is None:
                remedy = "run VRTOOL's measures again, or import it without --run"
                raise result.fault("id", f"has no parameter for {heading}", remedy)
        return sizes
