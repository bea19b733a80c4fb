"""The analysis `seadike.safety`: a section's fault tree, and the length effect."""

from collections.abc import Iterator

import numpy as np

import ringdike as rd
from ringdike_seadike.assessment import Assessment, SectionAnalysis
from ringdike_seadike.section import PAPER, section_budget
from ringdike_seadike.words import yearly

_MOST_CURVES = 6
_LABELS = {
    "section_probability": "Failure probability of one section",
    "largest_mode": "Largest mode (lower bound)",
    "sum_of_modes": "Sum of the modes (upper bound)",
    "system_independent": "Any section fails, if independent",
    "system_shared_level": "Any section fails, sharing the water level",
    "section_budget": "Allowed per section by the standard",
}


@rd.part
class Safety(SectionAnalysis):
    """How safe a sea dike is: each mode's probability and share, the section's, and that of all sections."""

    kind = "seadike.safety"
    source = PAPER
    year: int | None = rd.field("The year assessed; default start_year.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from super().check_in(study, owner)
        yield from study.economics.year_problems(self.year)

    def run(self, engine: rd.Engine) -> rd.Result:
        study = engine.study
        year = study.economics.year_or_start(self.year)
        found = Assessment(study, self._place(study), year)
        modes, sections = found.modes, found.section.sections
        total = sum(modes.values())
        gates = found.section.limit_state().gates
        conditions = {name: found.condition(name) for gate in gates.values() for name in gate.of}
        figures = {
            "section_probability": found.probability,
            "error": found.error,
            "largest_mode": max(modes.values()),
            "sum_of_modes": total,
            "sections": sections,
            "system_independent": found.independent,
            "system_shared_level": found.shared_level,
        }
        if study.standard:
            figures["section_budget"] = section_budget(study.standard.failure_probability, sections)
        shares = {name: chance / (total or 1) for name, chance in modes.items()}
        tables: dict[str, dict[str, list[object]]] = {
            "modes": {"mode": [*modes], "probability": [*modes.values()], "share": [*shares.values()]}
        }
        if conditions:
            tables["conditions"] = {"condition": [*conditions], "probability": [*conditions.values()]}
        branches = [
            rd.Branch(
                name + (" (all of)" if name in gates else ""),
                f"{chance:.2g}, {shares[name]:.1%}",
                [rd.Branch(key.partition(".")[2], f"{conditions[key]:.2g}") for key in gates[name].of]
                if name in gates
                else (),
            )
            for name, chance in modes.items()
        ]
        tree = rd.TreeChart(
            title="Fault tree of one section",
            caption=f"Probabilities in {year}, each on its own, and shares of their sum.",
            root=rd.Branch("Section (any of)", f"{found.probability:.3g}", branches),
        )
        return rd.Result(
            answer=_answer(found, shares) + self._scope(study),
            figures=figures,
            tables=tables,
            units=dict.fromkeys((*_LABELS, "probability"), "1/year") | {"share": "fraction", "error": "fraction"},
            labels=_LABELS | {"error": "Sampling error of the section's probability"},
            headline=("section_probability", "system_independent", "system_shared_level", "modes"),
            charts=(tree,) if found.section.annual else (tree, _fragility_chart(found)),
            conventions={
                "method": "importance sampling round each mode's design points, at every water level",
                "shares": "of the sum of the modes, which overlap",
                "length effect": "independent sections are an upper bound; other analyses share the water level",
            },
        )


def _answer(found: Assessment, shares: dict[str, float]) -> str:
    text = f"In {found.year} a section fails with a probability of {yearly(found.probability)}."
    if len(shares) > 1 and shares[leading := max(shares, key=shares.__getitem__)]:
        text += f" The weakest mode is {leading}, with a share of {shares[leading]:.0%}."
    if (sections := found.section.sections) > 1:
        text += f" For the whole dike of {sections:,} sections it is {yearly(found.shared_level)}"
        text += f" ({yearly(found.independent)} if they are independent)."
    if standard := found.study.standard:
        limit = standard.failure_probability
        verdict = "meets" if found.shared_level <= limit else "does not meet"
        text += f" That {verdict} the standard of {yearly(limit)}"
        text += ", unless they are independent." if found.shared_level <= limit < found.independent else "."
    return text


def _fragility_chart(found: Assessment) -> rd.LineChart:
    exceedance = rd.Exceedance(found.loads["level"], found.events.weight, found.events.basis)
    known = exceedance.values if len(exceedance.values) else np.zeros(1)
    low, high = exceedance.at_return_period([1.01, 1e6], otherwise=known[-1])
    levels = np.linspace(low - 0.1, high + 0.1, 120)
    seen = levels + found.element.settlement.item()
    parts = found.curve.parts(seen)
    leading = sorted(found.modes, key=lambda name: -parts[name][-1] - found.modes[name])[:_MOST_CURVES]
    curves = {"Section": found.curve(seen)} | {name: parts[name] for name in leading if len(parts) > 1}
    return rd.LineChart(
        title="Fragility of one section",
        caption="The section, and its leading modes on their own.",
        x=rd.Axis("Water level", "length"),
        y=rd.Axis("Failure probability", log=True),
        series=tuple(
            rd.Series(name, levels, np.where(p > 1e-6, p, np.nan), style="dashed" if index else "line")
            for index, (name, p) in enumerate(curves.items())
        ),
    )
