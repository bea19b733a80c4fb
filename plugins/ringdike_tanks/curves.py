"""The analysis `tanks.fragility`: what each depth of water does to a farm."""

from collections.abc import Iterator

import numpy as np

import ringdike as rd
from ringdike_tanks import standing
from ringdike_tanks.failures import failures
from ringdike_tanks.farm import Farm, farm_problems, inventory
from ringdike_tanks.inventory import Design
from ringdike_tanks.limit_state import MODES
from ringdike_tanks.tank import Tank

_MOST_LINES = 6


@rd.part
class FarmFragility(rd.Analysis):
    """The failure probability of each group of tanks by depth, mode by mode, and what the whole farm loses."""

    kind = "tanks.fragility"
    area: str = rd.field("The area with the tanks.")
    depths: tuple[float, ...] = rd.field(
        "At which to list them.", default=(0.5, 1.0, 2.0, 3.0, 4.0, 5.0), unit="length", above=0
    )

    def check(self) -> Iterator[rd.Problem]:
        if not 1 <= len(self.depths) <= 1000:
            yield rd.Problem("depths", f"has {len(self.depths):,} values", "give from 1 to 1,000")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from farm_problems(study, self.area)
        if self.area in study.areas and isinstance(farm := study.areas[self.area].properties.get(Farm.kind), Farm):
            fragilities = [*farm.types.values(), *(farm.dike.mechanisms.values() if farm.dike else ())]
            if loads := {load for each in fragilities for load in each.needs().loads} - {"level"}:
                message = f'has tanks or dikes that also need the load "{min(loads)}"'
                yield rd.Problem("area", message, "remove this analysis: the depth alone gives them no curve")

    def run(self, engine: rd.Engine) -> rd.Result:
        farm = engine.study.areas[self.area].get(Farm)
        stock = inventory(farm).stock
        context = engine.context([engine.study.economics.start_year])

        def flood(depths: rd.Array) -> rd.Flood:
            level = depths.reshape(1, 1, -1)
            return rd.Flood(level=level, ground=0.0, failed=level > 0, loads={}, context=context)

        def curve(design: Design, depths: rd.Array) -> rd.Array:
            return standing.failure_probability(design.element, flood(depths), design.elevation).ravel()

        listed, drawn = np.array(self.depths), np.linspace(0, max(self.depths), 201)
        groups: dict[str, list[object]] = {name: [] for name in ("tank", "count", "depth", "probability", *MODES)}
        for count, design in stock:
            loads = {"level": np.atleast_2d(listed - design.elevation)}
            modes = design.fragility.parts(loads, design.element.state(context), context)
            numbers = {"depth": listed, "probability": curve(design, listed)}
            groups["tank"] += [_label(engine.study.units, design)] * len(listed)
            groups["count"] += [count] * len(listed)
            for name, values in (numbers | {mode: np.ravel(modes.get(mode, np.nan)) for mode in MODES}).items():
                groups[name] += np.broadcast_to(values, listed.shape).tolist()
        failed = failures(farm, flood(listed))
        largest = sorted(stock, key=lambda group: -group[0] * group[1].capacity)[:_MOST_LINES]
        chart = rd.LineChart(
            title="Fragility of the tanks",
            caption="The groups that hold the most, without any containment dike.",
            x=rd.Axis("Depth", "length"),
            y=rd.Axis("Failure probability"),
            series=[rd.Series(_label(engine.study.units, each), drawn, curve(each, drawn)) for _, each in largest],
        )
        return rd.Result(
            figures={
                "tanks": sum(count for count, _ in stock),
                "capacity": sum(count * design.capacity for count, design in stock),
            },
            tables={
                "farm": {
                    "depth": listed,
                    "any_failure": failed.chance.ravel(),
                    "tanks_failed": failed.tanks.ravel(),
                    "capacity_failed": failed.capacity.ravel(),
                },
                "groups": groups,
            },
            units={"depth": "length", "capacity": "length^3", "capacity_failed": "length^3"},
            labels={
                "farm": "The whole farm",
                "groups": "One tank of each group",
                "any_failure": "Chance that any tank fails",
                "probability": "Failure probability",
            },
            headline=("tanks", "farm"),
            charts=(chart,),
            conventions={"tanks": "given the depth, they fail independently of each other"},
        )


def _label(units: rd.Units, design: Design) -> str:
    def length(metres: float) -> str:
        return f"{metres / units.scale('length'):.4g}"

    words = [design.type, f"{length(design.diameter)} × {length(design.height)} {units.length}"]
    if isinstance(tank := design.fragility, Tank):
        words.append(f"{(tank.thickness or 0) * 1000:.3g} mm")
        words.append({0.0: "unanchored", 1.0: "anchored"}.get(tank.anchored, f"{tank.anchored:.0%} anchored"))
    if design.elevation:
        words.append(f"raised {length(design.elevation)} {units.length}")
    return ", ".join(words)
