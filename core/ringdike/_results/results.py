"""The results of a whole run, and their JSON form."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import attrs
import cattrs

from ringdike._errors import InputError, Problem, suggest
from ringdike._results.charts import BarChart, Chart, LineChart, MatrixChart, TreeChart
from ringdike._results.result import Result
from ringdike._spec.encodings import decode
from ringdike._spec.files import read_bytes

FORMAT = 1


@attrs.frozen(kw_only=True)
class Results:
    """What a run gave, in the study's own units. `results["risk"]` is one analysis's `Result`.

    `scenarios` holds, by scenario, the analyses that were repeated for it. `about` holds what the report
    says of the study: its title, description and units.
    """

    study: str
    about: Mapping[str, Any] = attrs.field(repr=False)
    provenance: Mapping[str, Any] = attrs.field(repr=False)
    warnings: tuple[str, ...]
    analyses: Mapping[str, Result]
    scenarios: Mapping[str, Mapping[str, Result]] = attrs.field(factory=dict)

    def __getitem__(self, name: str) -> Result:
        if name not in self.analyses:
            raise KeyError(f'there is no analysis "{name}"; {suggest(name, self.analyses)}')
        return self.analyses[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.analyses)

    def to_json(self) -> str:
        """The text of `results.json`. The same input gives the same bytes."""
        content = {"format": FORMAT, **attrs.asdict(self)}
        content["scenarios"] = {name: {"analyses": each} for name, each in content["scenarios"].items()}
        return _dump(content, "") + "\n"

    def to_html(self) -> str:
        """The report, as one self-contained page."""
        from ringdike._output.report import render

        return render(self)

    def write(self, folder: str | os.PathLike[str]) -> None:
        """Write `results.json`, a CSV per table and `report.html`. A failure leaves earlier results whole."""
        from ringdike._output.folder import write_results

        write_results(self, Path(folder))

    def _repr_html_(self) -> str:
        from ringdike._output.notebook import results_html

        return results_html(self)


def _dump(value: Any, indent: str) -> str:
    """JSON with a line per key, and each list of plain values on one line."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines = (f"{inner}{json.dumps(key)}: {_dump(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _dump(item, inner) for item in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)


def read_results(path: str | os.PathLike[str]) -> Results:
    """Open a stored `results.json`, or the folder that holds one."""
    file = Path(path, "results.json") if Path(path).is_dir() else Path(path)
    text = decode(read_bytes(file, str(file))[0], str(file))
    converter = cattrs.Converter()
    charts = {"line": LineChart, "bar": BarChart, "tree": TreeChart, "matrix": MatrixChart}
    converter.register_structure_hook(Chart, lambda chart, _: converter.structure(chart, charts[chart["type"]]))
    try:
        content = json.loads(text)
        if content["format"] == FORMAT:
            scenarios = {name: each["analyses"] for name, each in content["scenarios"].items()}
            return converter.structure({**content, "scenarios": scenarios}, Results)
        problem = Problem("format", "is not one that this ringdike reads", "upgrade ringdike", value=content["format"])
    except (ValueError, KeyError, TypeError, AttributeError, cattrs.BaseValidationError):
        problem = Problem((), "does not hold ringdike's results", "give a results.json that `ringdike run` wrote")
    raise InputError(attrs.evolve(problem, file=str(file)))
