"""The HTML report: one page, with nothing fetched from elsewhere and no script."""

import functools
import itertools
from typing import Any

import jinja2
from markupsafe import Markup

from ringdike._output import numbers
from ringdike._output.comparison import scenario_rows
from ringdike._output.drawing import svg
from ringdike._results.charts import Chart
from ringdike._results.results import Results


@functools.cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("ringdike._output", "templates")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    helpers: dict[str, Any] = {"numbers": numbers, "zip": zip}
    environment.globals.update(helpers)
    return environment.get_template(name)


def render(results: Results) -> str:
    count = itertools.count()

    def drawn(chart: Chart) -> Markup:  # Matplotlib escapes the text that it writes.
        return Markup(svg(chart, f"chart{next(count)}"))

    return template("report.html").render(results=results, scenario_rows=scenario_rows(results), drawn=drawn)
