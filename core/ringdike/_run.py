"""Run a study's analyses, for the study itself and for each of its scenarios."""

from collections.abc import Iterable, Mapping

import attrs

from ringdike._engine import boundary
from ringdike._engine.engine import Engine
from ringdike._errors import InputError, Problem, suggest
from ringdike._feedback import collecting_warnings, progress, warn
from ringdike._model.interfaces import Analysis
from ringdike._model.study import Study
from ringdike._plugins import registry
from ringdike._results.provenance import provenance
from ringdike._results.result import Result, in_study_units
from ringdike._results.results import Results
from ringdike._spec.checks import study_problems, unused_sites


def run(study: Study, analyses: Iterable[str] | None = None, *, seed: int | None = None) -> Results:
    """Run every analysis of a study, or those named. `seed` replaces the study's own."""
    study = prepared(study if seed is None else study.replace(seed=seed))
    names = list(study.analyses if analyses is None else [analyses] if isinstance(analyses, str) else analyses)
    if unknown := [name for name in names if name not in study.analyses]:
        problems = [
            Problem(("analyses", name), "is not in the study", suggest(name, study.analyses)) for name in unknown
        ]
        raise _in_file(study, problems)
    with collecting_warnings() as warnings:
        answers = _answers(study, dict.fromkeys(names))
    repeated = [name for name in answers if study.analyses[name].each_scenario]
    scenarios = {}
    for name in progress(list(study.scenarios) if repeated else [], "Scenarios"):
        with collecting_warnings() as own:
            scenarios[name] = _answers(study.scenario(name), repeated)
        warnings += [f'Scenario "{name}": {text}' for text in own if text not in warnings]
    return Results(
        study=study.name,
        about={"description": study.description, **vars(study.report), "units": dict(vars(study.units))},
        provenance=provenance(study),
        warnings=tuple(warnings),
        analyses=answers,
        scenarios=scenarios,
    )


def prepared(study: Study) -> Study:
    """The study with its default analysis, checked as a whole: it may have been built or changed in Python."""
    if not study.analyses:
        study = study.replace(analyses={"risk": registry().kinds(Analysis)["risk"]()})
    if problems := study_problems(study):
        raise _in_file(study, problems)
    return study


def notices(study: Study) -> list[str]:
    """The warnings that need no calculation."""
    found = [failure[0].upper() + failure[1:] for failure in registry(study._source.plugins).failures]
    if sites := unused_sites(study):
        found.append(
            f"Nothing is loaded by the hazard's site {', '.join(sites[:10])}; set `site` on an element or area."
        )
    return found


def _answers(study: Study, names: Iterable[str]) -> Mapping[str, Result]:
    engine, answers = Engine(study), {}
    for notice in notices(study):
        warn(notice)
    for name in progress(list(names), "Analyses"):
        analysis, path = study.analyses[name], ("analyses", name)
        try:
            result = boundary.call(analysis, path, analysis.run, engine)
        except InputError as error:
            raise _in_file(study, [p if p.file else p.under(*path) for p in error.problems]) from error
        if not isinstance(result, Result):
            raise boundary.fault(analysis, path, "returned no Result")
        answers[name] = in_study_units(result, analysis.kind, study.units)
    return answers


def _in_file(study: Study, problems: Iterable[Problem]) -> InputError:
    return InputError(*(attrs.evolve(problem, file=problem.file or study._source.file) for problem in problems))
