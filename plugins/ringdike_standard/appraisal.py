"""The analysis `appraisal`: what each measure, and each package of them, is worth."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import ringdike as rd

_COLUMNS = ("year", "cost", "benefit", "npv", "bcr", "irr", "remaining_risk", "total_cost")
_MONEY = ("cost", "benefit", "npv", "remaining_risk", "total_cost", "present_value_risk", "best_npv")


def unknown_measures(study: rd.Study, names: Sequence[str], *path: str) -> Iterator[rd.Problem]:
    """Problems of a list of the study's measures."""
    for index, name in enumerate(names):
        if name not in study.measures:
            yield rd.Problem(path, f'"{name}" is no measure', rd.suggest(name, study.measures))
        elif name in names[:index]:
            yield rd.Problem(path, f'names "{name}" twice', "list each measure once")


@rd.part
class Appraisal(rd.Analysis):
    """Cost, benefit, net present value, benefit/cost ratio and internal rate of return, against doing nothing."""

    kind = "appraisal"
    measures: tuple[str, ...] | None = rd.field("The measures to appraise one by one; all if absent.", default=None)
    packages: Mapping[str, tuple[str, ...]] = rd.field("Measures to appraise together, by name.", factory=dict)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from unknown_measures(study, self.measures or (), "measures")
        for name, members in self.packages.items():
            yield from unknown_measures(study, members, "packages", name)
            if not members:
                yield rd.Problem(("packages", name), "is empty", "list its measures")
        if not (study.measures if self.measures is None else self.measures) and not self.packages:
            yield rd.Problem((), "has nothing to appraise", "add a table [measures.NAME]")

    def run(self, engine: rd.Engine) -> rd.Result:
        study, nothing = engine.study, engine.outlook()
        singles = {name: (name,) for name in (study.measures if self.measures is None else self.measures)}
        tables = {
            f"{noun}s": _table(engine, nothing, noun, sets)
            for noun, sets in (("measure", singles), ("package", self.packages))
            if sets
        }
        names = [*singles, *(f"{name} (package)" for name in self.packages)]
        cost, benefit, npv = ([value for table in tables.values() for value in table[key]] for key in _COLUMNS[1:4])
        chart = rd.BarChart(
            title="Cost and benefit of the measures",
            caption="Present values. A measure pays where its benefit, the risk that it removes, exceeds its cost.",
            axis=rd.Axis("Present value", "money"),
            categories=tuple(names),
            bars=(rd.Bars("Benefit", benefit), rd.Bars("Cost", cost)),
        )
        return rd.Result(
            figures={"present_value_risk": nothing.risk, "best_npv": max(npv)},
            tables=tables,
            units=dict.fromkeys(_MONEY, "money") | {"irr": "fraction"},
            labels={
                "present_value_risk": "Present value of risk without measures",
                "best_npv": "Highest net present value",
                "npv": "NPV",
                "bcr": "Benefit/cost",
                "irr": "IRR",
            },
            headline=("best_npv", *tables),
            charts=(chart,),
            conventions={
                "benefit": "the fall in the present value of losses in money; other metrics are not valued",
                "cost": "the present value of investment and maintenance, with no residual value",
                "IRR": "left empty where no single rate breaks even, as when the first year repays the investment",
            },
        )


def _table(
    engine: rd.Engine, nothing: rd.Outlook, noun: str, sets: Mapping[str, Sequence[str]]
) -> dict[str, list[Any]]:
    economics = engine.study.economics
    table: dict[str, list[Any]] = {noun: list(sets), **{column: [] for column in _COLUMNS}}
    for name, members in rd.progress(sets.items(), f"{noun.capitalize()}s"):
        measures = [engine.study.measures[member] for member in members]
        outlook = engine.outlook(measures)
        avoided, paid = nothing.annual.damage - outlook.annual.damage, outlook.payments
        benefit = float(economics.present_value(avoided))
        if benefit <= 1e-9 * nothing.risk:
            effect = "raises" if benefit < -1e-4 * nothing.risk else "does not lower"
            rd.warn(f'The {noun} "{name}" {effect} the risk in money. Check that it changes what it should.')
        row = (
            min(economics.year_or_start(measure.year) for measure in measures),
            outlook.cost,
            benefit,
            benefit - outlook.cost,
            benefit / outlook.cost if outlook.cost else None,
            economics.internal_rate(avoided, paid.investment, paid.yearly),
            outlook.risk,
            outlook.total_cost,
        )
        for column, value in zip(_COLUMNS, row, strict=True):
            table[column].append(value)
    return table
