"""Results as a notebook shows them: figures and leading tables, in the notebook's own style."""

from ringdike._output.report import template
from ringdike._results.result import Result
from ringdike._results.results import Results


def results_html(results: Results) -> str:
    return template("notebook.html").render(title=results.study, warnings=results.warnings, analyses=results.analyses)


def result_html(result: Result) -> str:
    return template("notebook.html").render(title="", warnings=(), analyses={result.kind: result})
