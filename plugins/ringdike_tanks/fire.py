"""The analysis `tanks.fire`: how far a fire in one tank spreads, and what that adds to the flood risk."""

import functools
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks.domino import Layout, Probit, time_to_failure
from ringdike_tanks.failures import FarmDamage, failures, farm_in
from ringdike_tanks.farm import Farm, farm_problems, inventory

_MOST_TANKS = 5000
_MOST_BARS = 20


@rd.part
class _Ignition(FarmDamage):
    """The chance that a flood starts a fire."""

    kind = "tanks.ignition"
    ignition: float = rd.field("The chance that a failed tank catches fire.")

    def loss(self, flood: rd.Flood) -> ArrayLike:
        return failures(farm_in(flood), flood, counted=self.ignition).chance


@rd.part
class Fire(rd.Analysis):
    """The chance that a fire in one tank reaches each of the others; with an area, how often floods start one."""

    kind = "tanks.fire"
    source = "Cozzani et al. (2005), as given by de Way (2016), section 4-3-1; Landucci et al. (2009)"
    tank: rd.Labels = rd.field("Each tank's name.")
    x: rd.Column = rd.field("Position of its centre.", unit="length")
    y: rd.Column = rd.field("The other coordinate.", unit="length")
    volume: rd.Column = rd.field("Its volume.", unit="length^3", above=0)
    engulfment: rd.Column | None = rd.field(
        "The chance that burning oil from the first tank sets it alight.", default=None, minimum=0, maximum=1
    )
    first: str = rd.field("The tank that burns first.")
    heat_flux: float = rd.field("What a burning tank radiates onto one at `distance`.", unit="kW/m^2", above=0)
    distance: float | None = rd.field(
        "Between centres; if absent, from the first tank to its nearest.", default=None, unit="length", above=0
    )
    decay: float = rd.field("The flux falls with this power of the distance.", default=2.0, minimum=0, maximum=10)
    probit: Probit = rd.field("The probit of escalation. That of 2009 gives far higher chances.")
    spread: Literal["domino", "first-order"] = rd.field(
        "Whether each burning tank radiates in turn, or only the first.", default="domino"
    )
    samples: int = rd.field("Fires simulated for the domino.", default=20_000, minimum=100, maximum=10_000_000)
    loss_per_tank: float | None = rd.field("What a burning tank costs.", default=None, unit="money", minimum=0)
    area: str | None = rd.field("The area whose tank farm starts such a fire, once per flood at most.", default=None)
    ignition: float | None = rd.field(
        "The chance that a tank which the flood breaks catches fire.", default=None, above=0, maximum=1
    )

    def check(self) -> Iterator[rd.Problem]:
        if (self.area is None) != (self.ignition is None):
            yield rd.Problem((), "has only one of area and ignition", "give both, or neither")
        if self.first not in self.tank:
            yield rd.Problem("first", "is no tank", rd.suggest(self.first, self.tank))
        if not 2 <= len(self.tank) <= _MOST_TANKS:
            yield rd.Problem("tank", f"has {len(self.tank):,} rows", f"give from 2 to {_MOST_TANKS:,} tanks")
            return
        for column, values in (("tank", self.tank), ("x", list(zip(self.x, self.y, strict=True)))):
            seen: dict[object, int] = {}
            if twins := [row for row, value in enumerate(values) if seen.setdefault(value, row) != row]:
                what = "name" if column == "tank" else "position"
                yield rd.Problem((column, twins[0]), f"repeats another tank's {what}", f"give each its own {what}")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if self.area is not None:
            yield from farm_problems(study, self.area)
        elif study.units.per and self.loss_per_tank is not None:
            message = f"cannot be stated per {study.units.per}, as the study's money is"
            yield rd.Problem("loss_per_tank", message, "name the area, whose farm has spread_over")

    @functools.cached_property
    def _layout(self) -> Layout:
        first = self.tank.index(self.first)
        apart = np.hypot(np.subtract.outer(self.x, self.x), np.subtract.outer(self.y, self.y))
        np.fill_diagonal(apart, np.inf)
        flux = self.heat_flux * ((self.distance or apart[first].min()) / apart) ** self.decay
        np.fill_diagonal(flux, 0)
        engulfment = np.zeros(len(self.tank)) if self.engulfment is None else self.engulfment
        return Layout(flux=flux, volume=self.volume, engulfment=engulfment, first=first, probit=self.probit)

    def run(self, engine: rd.Engine) -> rd.Result:
        layout = self._layout
        direct, flux = layout.direct, layout.flux[layout.first]
        direct[layout.first] = 1.0
        later, error = layout.later(self.samples, engine.rng("tanks.fire")) if self.spread == "domino" else (0.0, 0.0)
        burns = np.minimum(direct + later, 1)
        figures = {"spread_probability": layout.spreads, "tanks_burning": burns.sum()}
        figures |= {"tanks_burning_error": error} if self.spread == "domino" else {}
        figures |= self._risk(engine, burns.sum())
        likeliest = [row for row in np.argsort(-burns, kind="stable") if row != layout.first][:_MOST_BARS]
        chart = rd.BarChart(
            title=f"Spread of a fire from the tank {self.tank[layout.first]}",
            caption="The chance that it reaches each of the tanks most at risk.",
            axis=rd.Axis("Chance of catching fire"),
            categories=[self.tank[row] for row in likeliest],
            bars=[rd.Bars("From the first tank", direct[likeliest])]
            + [rd.Bars("From any tank", burns[likeliest])] * (self.spread == "domino"),
        )
        table = {
            "tank": self.tank,
            "heat_flux": np.where(flux > 0, flux, np.nan),
            "time_to_failure": time_to_failure(flux, self.volume),
            "direct_probability": direct,
            "probability": burns,
        }
        return rd.Result(
            figures=figures,
            tables={"tanks": table},
            units={
                **dict.fromkeys(("loss_per_fire", "present_value_risk"), "money"),
                "fires_per_year": "1/year",
                "expected_annual_damage": "money/year",
                "heat_flux": "kW/m^2",
                "time_to_failure": "s",
            },
            labels={
                "spread_probability": "Chance that a fire spreads",
                "tanks_burning": "Expected number of tanks burning",
                "tanks_burning_error": "Standard error of the number burning",
                "present_value_risk": "Present value of the risk of fire",
                "heat_flux": "Heat flux from the first tank",
                "direct_probability": "Chance from the first tank",
                "probability": "Chance in all",
            },
            headline=[name for name in ("tanks_burning", "fires_per_year", "present_value_risk") if name in figures],
            charts=(chart,),
        )

    def _risk(self, engine: rd.Engine, burning: float) -> Mapping[str, float]:
        loss = None if self.loss_per_tank is None else burning * self.loss_per_tank
        if self.area is None:
            return {} if loss is None else {"loss_per_fire": loss}
        economics, fires = engine.study.economics, fires_per_year(self, engine)
        if loss is None:
            return {"fires_per_year": fires[0]}
        loss = float(inventory(engine.study.areas[self.area].get(Farm)).money(loss))
        yearly = fires * loss * economics.growth_factor(economics.years)
        return {
            "fires_per_year": fires[0],
            "loss_per_fire": loss,
            "expected_annual_damage": yearly[0],
            "present_value_risk": float(economics.present_value(yearly)),
        }


def fires_per_year(fire: Fire, engine: rd.Engine) -> rd.Array:
    """The expected number of floods that start a fire in the area, in each year of the study."""
    assert fire.area is not None and fire.ignition is not None
    system = engine.study.system
    counting = system.areas[fire.area].replace(damage={"fire": _Ignition(metric="fires", ignition=fire.ignition)})
    return engine.annual(system.with_area(fire.area, counting)).model_loss[fire.area, "fire"]
