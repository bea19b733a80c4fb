"""The oil that failed tanks release, and what it costs."""

from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

import ringdike as rd
from ringdike_tanks.clean_up import LITRES_PER_M3, CleanUp, Closure
from ringdike_tanks.failures import FarmDamage, failures, farm_in
from ringdike_tanks.farm import Farm, inventory
from ringdike_tanks.tank import Tank

_PER_M3 = {"litres": LITRES_PER_M3, "m3": 1.0}


@rd.part
class Spill(FarmDamage):
    """What the area's failed tanks release: as a volume, or as the cost of the clean-up and of closing the port."""

    kind = "tanks.spill"
    source = "Etkin (2000), Worldwide analysis of marine oil spill cleanup cost factors, as used by de Way (2016)"
    metric: str = rd.field('"money", or the volume in "litres" or "m3".', default="money")
    release: Literal["capacity", "contents"] = rd.field(
        "Whether a failed tank loses a share of its capacity, or of what it held: the emptiest fail first.",
        default="capacity",
    )
    share: float = rd.field("The mean share of that which escapes.", default=1.0, minimum=0, maximum=1)
    clean_up: CleanUp | None = rd.field("The cost of cleaning up.", default=None)
    closure: Closure | None = rd.field("The cost of closing the port.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        priced = self.clean_up is not None or self.closure is not None
        if self.metric not in ("money", *_PER_M3):
            yield rd.Problem("metric", "is not one that a spill has", rd.suggest(self.metric, ("money", *_PER_M3)))
        elif self.metric == "money" and not priced:
            yield rd.Problem((), "has no cost", 'add clean_up or closure, or set metric = "m3"')
        elif self.metric != "money" and priced:
            yield rd.Problem("metric", "is a volume, so the costs would not count", "use a damage model for each")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        farm = owner.properties.get(Farm.kind) if isinstance(owner, rd.Area) else None
        if self.release == "contents" and isinstance(farm, Farm):
            for name in dict.fromkeys(design.type for _, design in inventory(farm).stock):
                if not isinstance(farm.types[name], Tank):
                    yield rd.Problem("release", f'needs a fill, which the type "{name}" lacks', 'use "capacity"')

    def loss(self, flood: rd.Flood) -> ArrayLike:
        farm = farm_in(flood)
        failed = failures(farm, flood, counted=float(self.share > 0), contents=self.release == "contents")
        volume = self.share * (failed.contents if self.release == "contents" else failed.capacity)
        if self.metric != "money":
            return volume * _PER_M3[self.metric]
        if_any = volume / np.where(failed.chance > 0, failed.chance, 1)
        cost = sum(each.cost(if_any) for each in (self.clean_up, self.closure) if each)
        return inventory(farm).money(failed.chance * cost)

    def conventions(self) -> Mapping[str, str]:
        found = {"release": f"{self.share * 100:g}% of a failed tank's {self.release}"}
        if (clean_up := self.clean_up) is not None:
            given = {"oil": "oil" in clean_up.modifiers, "spill size": clean_up.size is not None}
            unset = " and ".join(name for name, known in given.items() if not known)
            found["clean-up"] = f"{clean_up.cost_per_litre:.4g} a litre" + (unset and f", with no modifier for {unset}")
        return found
