"""Each section's β per mechanism, against what the norm requires of it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

import ringdike as rd
from ringdike_vrtool.assembly import Assembly
from ringdike_vrtool.mechanisms import Mechanism, role_of
from ringdike_vrtool.piping import Piping
from ringdike_vrtool.reliability import HIGHEST_BETA, SOURCE, beta_of
from ringdike_vrtool.section import section_of

_DUTCH: Mapping[str, Mapping[str, float]] = {
    "overflow": {"share": 0.24},
    "revetment": {"share": 0.1, "stretches": 3},
    "piping": {"share": 0.24, "sensitive_fraction": 0.9, "independent_length": 300},
    "stability": {"share": 0.04, "sensitive_fraction": 0.033, "independent_length": 50},
}


@rd.part
class Requirement(rd.Spec):
    """A cross-section may fail with the share ω of the norm, divided by the traject's N = 1 + a L/b stretches."""

    share: float | None = rd.field("The share ω of the norm.", default=None, above=0, maximum=1)
    sensitive_fraction: float | None = rd.field("The traject's a.", default=None, minimum=0, maximum=1)
    independent_length: float | None = rd.field("The length b.", default=None, unit="length", above=0)
    stretches: float | None = rd.field("Or N itself.", default=None, minimum=1)

    def check(self) -> Iterator[rd.Problem]:
        if self.stretches is not None and (self.sensitive_fraction is not None or self.independent_length is not None):
            yield rd.Problem("stretches", "is given as well as a or b", "keep one of the two ways")


def annual_probabilities(engine: rd.Engine, system: rd.System, name: str, years: Sequence[int]) -> dict[str, rd.Array]:
    """A section's annual probabilities by mechanism, in some years, with its length effect."""
    events = engine.events([system], years)
    assembly = system.aggregator if isinstance(system.aggregator, Assembly) else Assembly()
    annual = assembly.annual(system, events, {name: engine.probabilities(system, name, events, years)})[name]
    return {mechanism: np.broadcast_to(chance[:, 0], len(years)) for mechanism, chance in annual.items()}


def norm_in(study: rd.Study, own: float | None) -> float:
    """A part's own norm, or else the study's standard; NaN if there is neither."""
    return own or (study.standard.failure_probability if study.standard else np.nan)


def norm_passed(engine: rd.Engine, probability: rd.Array, norm: float) -> float:
    """The first year in which the probability is above the norm; NaN if there is none."""
    years = engine.study.economics.years[probability > norm]
    return years[0] if years.size else np.nan


@rd.part
class Assessment(rd.Analysis):
    """β per section and mechanism against the requirement, and the year in which the traject passes its norm."""

    kind = "vrtool.assessment"
    source = SOURCE
    norm: float | None = rd.field(
        "The traject's maximum probability; default the study's standard.",
        default=None,
        unit="1/year",
        above=0,
        below=1,
    )
    requirements: Mapping[str, Requirement] = rd.field(
        "By mechanism. Values left out are: overflow ω 0.24; revetment ω 0.1, N 3; piping ω 0.24, a 0.9, b 300 m; "
        "stability ω 0.04, a 0.033, b 50 m.",
        factory=dict,
    )
    traject_length: float | None = rd.field(
        "L, of the whole traject; default that of the study's sections.", default=None, unit="length", above=0
    )
    design_horizon: int = rd.field("Years for which a section has to meet them.", default=50, minimum=0, maximum=2000)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if self.norm is None and study.standard is None:
            yield rd.Problem((), "needs a norm", "add a [standard], or give norm here")
        if not study.elements:
            yield rd.Problem((), "has no sections to assess", "add a table [elements.NAME]")
        used = {
            name: self._settings(name, each) for e in study.elements.values() for name, each in e.mechanisms.items()
        }
        for name in self.requirements:
            if name not in used and name not in _DUTCH:
                yield rd.Problem(("requirements", name), "is no mechanism of any element", rd.suggest(name, used))
        unmeasured = self.traject_length is None and any(each.length is None for each in study.elements.values())
        for name, settings in used.items():
            if "share" not in settings:
                yield rd.Problem(
                    "requirements", f'has no share for "{name}"', "give each mechanism its share of the norm"
                )
            elif settings.get("sensitive_fraction") and "stretches" not in settings:
                if "independent_length" not in settings:
                    yield rd.Problem(("requirements", name), "lacks independent_length", "give it, with the fraction")
                if unmeasured:
                    yield rd.Problem("traject_length", "is needed", "give it, or give every element a length")

    def allowed(self, study: rd.Study, section: str) -> dict[str, float]:
        """The highest annual probability that each mechanism of a section may have."""
        element, found = study.elements[section], {}
        length = self.traject_length or sum(each.length or 0 for each in study.elements.values())
        for name, fragility in element.mechanisms.items():
            settings = self._settings(name, fragility)
            by_length = 1 + settings.get("sensitive_fraction", 0) * length / settings.get("independent_length", 1)
            own = fragility.length_factor(element) if isinstance(fragility, Mechanism) else None
            if own is None and isinstance(study.aggregator, Assembly):
                own = study.aggregator.length_factor(element, name)
            found[name] = (
                settings["share"] * norm_in(study, self.norm) / settings.get("stretches", by_length) * (own or 1)
            )
        return found

    def run(self, engine: rd.Engine) -> rd.Result:
        study, start = engine.study, engine.study.economics.start_year
        _compare_norms(study, norm_in(study, self.norm))
        design = start + self.design_horizon
        grid = {year for element in study.elements.values() for year in section_of(element).grid}
        years = sorted({start, design, *(start + year for year in grid or range(0, study.economics.horizon + 1, 25))})
        rows = [
            (section, mechanism, year, chance, allowed[mechanism])
            for section, allowed in ((name, self.allowed(study, name)) for name in study.elements)
            for mechanism, chances in annual_probabilities(engine, study.system, section, years).items()
            for year, chance in zip(years, chances, strict=True)
        ]
        section, mechanism, year, chance, allowed_chance = map(np.array, zip(*rows, strict=True))
        table: dict[str, Any] = {
            "section": [row[0] for row in rows],
            "mechanism": [row[1] for row in rows],
            "year": year,
            "beta": beta_of(chance),
            "required_beta": beta_of(allowed_chance),
            "probability": chance,
            "meets": chance <= allowed_chance,
        }
        return rd.Result(
            figures={
                "sections_short": len(set(section[(year == design) & (chance > allowed_chance)])),
                "year_norm_passed": norm_passed(engine, engine.annual().failure_probability, norm_in(study, self.norm)),
            },
            tables={"assessment": table},
            units={"probability": "1/year"},
            labels={
                "sections_short": f"Sections short of a requirement in {design}",
                "year_norm_passed": "Year in which the norm is passed",
                "beta": "β",
                "required_beta": "Required β",
            },
            headline=("sections_short", "year_norm_passed"),
            charts=[_chart(table, name, (start, design)) for name in dict.fromkeys(mechanism.tolist())],
            conventions={"requirement": "ω times the norm over the traject's N, times the section's own N"},
        )

    def _settings(self, name: str, fragility: rd.Fragility) -> dict[str, float]:
        settings = dict(_DUTCH.get(role_of(name, fragility), {}))
        given = vars(self.requirements[name]) if name in self.requirements else {}
        if given.get("sensitive_fraction") is not None:
            settings.pop("stretches", None)
        return settings | {key: value for key, value in given.items() if value is not None}


def _compare_norms(study: rd.Study, norm: float) -> None:
    mechanisms = (each for element in study.elements.values() for each in element.mechanisms.values())
    if other := next((each.norm for each in mechanisms if isinstance(each, Piping) and each.norm != norm), None):
        rd.warn(f"The requirements follow the norm {norm:g}, but piping is computed for {other:g}; set its `norm` too.")


def _chart(table: Mapping[str, Any], mechanism: str, years: Sequence[int]) -> rd.BarChart:
    own = np.array([name == mechanism for name in table["mechanism"]])
    rows = {year: np.flatnonzero(own & (table["year"] == year)) for year in years}
    first = rows[years[0]]
    return rd.BarChart(
        title=f"β of {mechanism} against the requirement",
        caption="Without measures. A section meets the requirement where its bar reaches the point.",
        axis=rd.Axis("Reliability index β"),
        categories=[table["section"][row] for row in first],
        bars=[
            *(rd.Bars(str(year), np.minimum(table["beta"][each], HIGHEST_BETA)) for year, each in rows.items()),
            rd.Bars("Required", table["required_beta"][first], style="points"),
        ],
    )
