"""Run a study's analyses, for the study itself and for each of its scenarios."""

from collections.abc import Iterable, Mapping
from functools import partial

import attrs

from ringdike._engine import boundary
from ringdike._engine.engine import Engine
from ringdike._errors import InputError, Problem, suggest
from ringdike._feedback import collecting_warnings, progress
from ringdike._model.interfaces import Analysis
from ringdike._model.parts import walk
from ringdike._model.study import Study, StudyFile
from ringdike._parallel import spread, workers
from ringdike._plugins import registry
from ringdike._results.faults import result_faults
from ringdike._results.provenance import provenance
from ringdike._results.result import Result, in_study_units
from ringdike._results.results import Results
from ringdike._spec.checks import study_problems
from ringdike._spec.logo import embedded
from ringdike._spec.system_checks import unused_sites


def run(
    study: Study,
    analyses: Iterable[str] | None = None,
    *,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Run every analysis of a study, or those named. `seed` replaces the study's own.

    Samples and scenarios are spread over `jobs` local processes, or over the workers of the Dask scheduler
    at the address `scheduler`. The results are the same either way.
    """
    study = prepared(study if seed is None else study.replace(seed=seed))
    names = list(study.analyses if analyses is None else [analyses] if isinstance(analyses, str) else analyses)
    if unknown := [name for name in names if name not in study.analyses]:
        problems = [
            Problem(("analyses", name), "is not in the study", suggest(name, study.analyses)) for name in unknown
        ]
        raise _in_file(study, problems)
    names = list(dict.fromkeys(names))
    chosen = {name: study.analyses[name] for name in names}
    repeated = [name for name, analysis in chosen.items() if analysis.each_scenario and analysis.scenario is None]
    with workers(jobs, scheduler):
        answers, warnings = _answers(study, names, None)
        variants = list(study.scenarios) if repeated else []
        found = spread(partial(_answers, study, repeated), variants, "Scenarios", study._source.plugins)
    scenarios = {}
    for name, (results, own) in zip(variants, found, strict=True):
        scenarios[name] = results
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
    problems = study_problems(study)
    try:
        logo = embedded(study.report.logo, study._source.folder, {})
    except InputError as error:
        problems += [problem.under("report", "logo") for problem in error.problems]
    if problems:
        raise _in_file(study, problems)
    return study if logo == study.report.logo else study.replace(report=study.report.replace(logo=logo))


def notices(study: Study) -> list[str]:
    """The warnings that need no calculation."""
    found = [failure[0].upper() + failure[1:] for failure in registry(study._source.plugins).failures]
    included = {f" in {spec.path}": spec.study for _, spec in walk(study.analyses) if isinstance(spec, StudyFile)}
    for where, each in {"": study, **included}.items():
        if sites := ", ".join(unused_sites(each)[:10]):
            found.append(f"Nothing is loaded by the hazard's site {sites}{where}; set `site` on an element or area.")
    return found


def _answers(study: Study, names: list[str], scenario: str | None) -> tuple[Mapping[str, Result], list[str]]:
    """The analyses' results and the warnings, for the study as written or under a scenario."""
    engines: dict[str | None, Engine] = {}
    answers = {}
    with collecting_warnings() as warnings:
        for name in progress(names, "Analyses"):
            own = study.analyses[name].scenario
            if (under := scenario if own is None else own) not in engines:
                engines[under] = Engine(study if under is None else study.scenario(under))
                warnings += [notice for notice in notices(engines[under].study) if notice not in warnings]
            result = _answer(engines[under], name)
            named = {} if own is None else {"scenario": own}
            answers[name] = attrs.evolve(result, conventions={**named, **result.conventions})
    return answers, warnings


def _answer(engine: Engine, name: str) -> Result:
    study, analysis, path = engine.study, engine.study.analyses[name], ("analyses", name)
    try:
        result = boundary.ask(Result, analysis, path, analysis.run, engine)
    except InputError as error:
        raise _in_file(study, [each if each.file else each.under(*path) for each in error.problems]) from error
    for fault in result_faults(result):
        raise boundary.fault(analysis, path, fault)
    return in_study_units(result, analysis.kind, study.units)


def _in_file(study: Study, problems: Iterable[Problem]) -> InputError:
    return InputError(*(attrs.evolve(problem, file=problem.file or study._source.file) for problem in problems))
