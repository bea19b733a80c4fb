"""A run's tables as CSV files."""

import csv
import io
import re
from collections.abc import Mapping
from typing import Any

from ringdike._results.results import Results
from ringdike._spec.tables.guard import guarded


def tables_by_file(results: Results) -> dict[str, Mapping[str, list[Any]]]:
    """The tables by file name. Names from the spec are cut down to what is safe in any file system."""
    found: dict[str, Mapping[str, list[Any]]] = {}
    taken = set()
    for scenario, analyses in [(None, results.analyses), *results.scenarios.items()]:
        for analysis, result in analyses.items():
            for name, table in result.tables.items():
                words = (analysis, name) if scenario is None else (scenario, analysis, name)
                stem = "-".join(re.sub(r"[^\w-]+", "_", word).encode()[:60].decode(errors="ignore") for word in words)
                while stem.casefold() in taken or stem.startswith("-"):
                    stem = "_" + stem
                taken.add(stem.casefold())
                found[f"{stem}.csv"] = table
    return found


def as_csv(table: Mapping[str, list[Any]]) -> bytes:
    def text(value: Any) -> Any:
        return guarded(value) if isinstance(value, str) else value

    buffer = io.StringIO()
    writer = csv.writer(buffer, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(map(text, table))
    writer.writerows(map(text, row) for row in zip(*table.values(), strict=True))
    content = buffer.getvalue()
    return content.encode("ascii" if content.isascii() else "utf-8-sig")  # Excel needs the mark to read UTF-8.
