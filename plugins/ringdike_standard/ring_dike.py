"""A new dike round open land, and the choice of its crest."""

from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_standard.fragilities import Crest


@rd.part
class CrestCosts(rd.Spec):
    """What a dike costs by its crest, straight between the rows."""

    crest: rd.Column = rd.field("Crest level.", unit="length")
    cost: rd.Column = rd.field("The investment for that crest.", unit="money", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        if len(np.unique(self.crest)) < len(self.crest):
            yield rd.Problem("crest", "holds a level twice", "give one row per crest")
        yield from rd.rising_problems(self.crest, self.cost, x_name="crest", y_name="cost")


@rd.part
class RingDike(rd.Measure):
    """Build a dike round areas that have no defence. When it fails, they flood to the outside level."""

    kind = "ring-dike"
    protects: tuple[str, ...] = rd.field("The area, or areas, within it.")
    crest: float = rd.field("Its crest level.", unit="length")
    cost: float | CrestCosts = rd.field("The investment, or a table of it by crest.", unit="money", minimum=0)
    mechanisms: Mapping[str, rd.Fragility] = rd.field(
        'More ways to fail, by name. It overflows at its crest, unless one of them is named "overflow".', factory=dict
    )
    element: str = rd.field("The name of the new element.", default="ring-dike")
    site: str | None = rd.field("The hazard's site that loads it; by default that of its areas.", default=None)
    length: float | None = rd.field("Its length, for mechanisms that read it.", default=None, unit="length", above=0)
    properties: Mapping[str, rd.Properties] = rd.field("Data for plugins' mechanisms, by kind.", factory=dict)

    def check(self) -> Iterator[rd.Problem]:
        if not self.protects:
            yield rd.Problem("protects", "is empty", "name the area within the dike")
        table = self.cost
        if isinstance(table, CrestCosts) and not table.crest.min() - 1e-9 <= self.crest <= table.crest.max() + 1e-9:
            yield rd.Problem("crest", "lies outside the table of costs", "add a row to cost, or choose another crest")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        return self._problems(study.system)

    def _problems(self, system: rd.System) -> Iterator[rd.Problem]:
        if self.element in system.elements:
            remedy = 'give the dike another name with element, or raise that one with "raise-crest"'
            yield rd.Problem("element", f'"{self.element}" is an element already', remedy)
        for area in self.protects:
            if area not in system.areas:
                yield rd.Problem("protects", f'"{area}" is no area', rd.suggest(area, system.areas))
            elif defences := system.defences(area):
                message = f'"{area}" lies behind "{defences[0]}", whose failure would still flood it'
                yield rd.Problem("protects", message, "strengthen that element, or model two lines with a fault tree")
        if self.site is None and len({system.area_site(area) for area in self.protects if area in system.areas}) > 1:
            yield rd.Problem("site", "is missing, and its areas lie at different sites", "name the one that loads it")

    def apply(self, system: rd.System) -> rd.System:
        if problems := list(self._problems(system)):  # An earlier measure may have built a dike here.
            raise rd.InputError(*problems)
        dike = rd.Element(
            protects=self.protects,
            site=self.site or system.area_site(self.protects[0]) or None,
            crest=self.crest,
            length=self.length,
            mechanisms={"overflow": Crest(), **self.mechanisms},
            properties=self.properties,
        )
        return system.with_element(self.element, dike)

    def investment(self, system: rd.System) -> float:
        if isinstance(self.cost, CrestCosts):
            return float(rd.Curve.through(self.cost.crest, self.cost.cost)(self.crest))
        return self.cost


@rd.part
class BestCrest(rd.Analysis):
    """The crest of a ring dike, among those in its table of costs, with the least cost plus remaining risk."""

    kind = "best-crest"
    measure: str = rd.field('The measure of kind "ring-dike".')

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        dike = study.measures.get(self.measure)
        if not isinstance(dike, RingDike):
            dikes = [name for name, each in study.measures.items() if isinstance(each, RingDike)]
            yield rd.Problem("measure", "is no ring dike", rd.suggest(self.measure, dikes))
        elif not isinstance(dike.cost, CrestCosts):
            yield rd.Problem("measure", "has one cost only", "give it cost = { crest = [...], cost = [...] }")

    def run(self, engine: rd.Engine) -> rd.Result:
        dike, nothing = engine.study.measures[self.measure], engine.outlook()
        assert isinstance(dike, RingDike) and isinstance(dike.cost, CrestCosts)
        crests = np.sort(dike.cost.crest)
        outlooks = [engine.outlook([dike.replace(crest=float(crest))]) for crest in rd.progress(crests, "Crests")]
        cost, risk = np.array([(outlook.cost, outlook.risk) for outlook in outlooks]).T
        total = cost + risk
        best = int(np.argmin(total))
        if total[best] >= nothing.risk:
            rd.warn(f'No crest of "{self.measure}" pays: doing nothing costs less.')
        elif best == len(crests) - 1 > 0:
            rd.warn(f'The best crest of "{self.measure}" is the highest in its table; a higher one may be better.')
        chart = rd.LineChart(
            title="Cost and risk by crest",
            caption="Present values. The best crest has the least total.",
            x=rd.Axis("Crest", "length"),
            y=rd.Axis("Present value", "money"),
            series=(
                rd.Series("Total", crests, total),
                rd.Series("Cost", crests, cost, style="dashed"),
                rd.Series("Remaining risk", crests, risk, style="dashed"),
                rd.Series("Best", [crests[best]], [total[best]], style="marker"),
            ),
        )
        money = {"cost": cost, "remaining_risk": risk, "total_cost": total, "npv": nothing.risk - total}
        return rd.Result(
            figures={"crest": crests[best], **{name: column[best] for name, column in money.items()}},
            tables={"crests": {"crest": crests, **money}},
            units={"crest": "length", **dict.fromkeys(money, "money")},
            labels={"crest": "Best crest", "crests.crest": "Crest", "npv": "NPV"},
            headline=("crest", "total_cost", "npv"),
            charts=(chart,),
        )
