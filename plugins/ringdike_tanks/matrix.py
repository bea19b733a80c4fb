"""The analysis `tanks.risk-matrix`: place events in classes of likelihood and severity that the user defines."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

import ringdike as rd
from ringdike_tanks.fire import Fire


def class_of(value: float, lower_bounds: rd.Array) -> int:
    """The row of the highest bound that the value reaches; of the lowest bound if it reaches none."""
    reached = lower_bounds <= value * (1 + 1e-12)
    return int(np.argmax(np.where(reached, lower_bounds, -np.inf)) if reached.any() else np.argmin(lower_bounds))


def _repeats(column: str, values: Sequence[object]) -> Iterator[rd.Problem]:
    if len(set(values)) < len(values):
        yield rd.Problem(column, "holds a value twice", "give each class its own")


@rd.part
class Likelihood(rd.Spec):
    """The columns of a risk matrix. An event that is rarer than all of them goes in the rarest."""

    name: rd.Labels = rd.field("The class.")
    probability: rd.Column = rd.field("The annual probability from which it holds.", unit="1/year", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        yield from _repeats("name", self.name)
        yield from _repeats("probability", list(self.probability))


@rd.part
class Severity(rd.Spec):
    """The rows of a risk matrix, the worst first."""

    name: rd.Labels = rd.field("The class.")
    criteria: Mapping[str, rd.Column] = rd.field(
        "For each kind of consequence, the amount from which the class holds.", factory=dict, minimum=0
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from _repeats("name", self.name)
        for criterion, bounds in self.criteria.items():
            if np.any(np.diff(bounds) > 0):
                yield rd.Problem(("criteria", criterion), "rises from one class to the next", "put the worst first")


@rd.part
class Event(rd.Spec):
    """Something that can happen. Its class of severity is the worst that any of its consequences reaches."""

    probability: float | None = rd.field("Its annual probability.", default=None, unit="1/year", minimum=0, maximum=1)
    fire: str | None = rd.field('Or an analysis of kind "tanks.fire", whose fires per year it takes.', default=None)
    consequences: Mapping[str, float] = rd.field("Their amounts, by criterion.", factory=dict, minimum=0)
    severity: str | None = rd.field("A class that it has at least, for what no number expresses.", default=None)

    def check(self) -> Iterator[rd.Problem]:
        if (self.probability is None) == (self.fire is None):
            yield rd.Problem((), "needs either probability or fire", "give exactly one of them")
        if not self.consequences and self.severity is None:
            yield rd.Problem((), "has no consequences", "give consequences, severity or both")

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        fires = [name for name, each in study.analyses.items() if isinstance(each, Fire) and each.area]
        if self.fire is not None and self.fire not in fires:
            yield rd.Problem("fire", "is no analysis of fire with an area", rd.suggest(self.fire, fires))


@rd.part
class RiskMatrix(rd.Analysis):
    """The cell of each event in a matrix of likelihood and severity, with the verdict that the cell carries."""

    kind = "tanks.risk-matrix"
    source = "de Way (2016), An idealized flood risk model for an outer-dike industrial area, section 4-3"
    likelihood: Likelihood = rd.field("The columns.")
    severity: Severity = rd.field("The rows.")
    verdicts: Mapping[str, tuple[str, ...]] = rd.field("For each class of severity, a verdict per column.")
    events: Mapping[str, Event] = rd.field("The events to place, by name.")

    def check(self) -> Iterator[rd.Problem]:
        rows, columns, criteria = self.severity.name, len(self.likelihood.name), self.severity.criteria
        for row in dict.fromkeys((*rows, *self.verdicts)):
            if row not in rows:
                yield rd.Problem(("verdicts", row), "is no class of severity", rd.suggest(row, rows))
            elif len(self.verdicts.get(row, ())) != columns:
                yield rd.Problem(("verdicts", row), "does not fill its row", f"give {columns} verdicts")
        for name, event in self.events.items():
            if event.severity is not None and event.severity not in rows:
                yield rd.Problem(("events", name, "severity"), "is no class", rd.suggest(event.severity, rows))
            for key in event.consequences:
                if key not in criteria:
                    yield rd.Problem(
                        ("events", name, "consequences", key), "is no criterion", rd.suggest(key, criteria)
                    )
        if not self.events:
            yield rd.Problem("events", "is empty", "add an event to place")

    def _row(self, event: Event) -> tuple[int, str]:
        """The event's row, and the criterion that puts it there."""
        rows = [
            (int(np.sum(self.severity.criteria[key][:-1] > amount)), key) for key, amount in event.consequences.items()
        ]
        judged = [] if event.severity is None else [(self.severity.name.index(event.severity), "judgement")]
        return min([*rows, *judged], key=lambda pair: pair[0])

    def run(self, engine: rd.Engine) -> rd.Result:
        rows, columns = self.severity.name, self.likelihood.name
        placed: dict[tuple[int, int], list[str]] = {}
        records = []
        for name, event in self.events.items():
            probability = event.probability or 0.0
            if isinstance(fire := engine.study.analyses.get(event.fire or ""), Fire):
                probability = fire.fires_per_year(engine)[0]
            (row, criterion), column = self._row(event), class_of(probability, self.likelihood.probability)
            placed.setdefault((row, column), []).append(name)
            records.append((name, probability, columns[column], rows[row], criterion, self.verdicts[rows[row]][column]))

        def cell(row: int, column: int) -> str:
            verdict, events = self.verdicts[rows[row]][column], placed.get((row, column))
            return f"{verdict}: {', '.join(events)}" if events else verdict

        matrix = {f"likelihood {name}": [cell(row, at) for row in range(len(rows))] for at, name in enumerate(columns)}
        headings = ("event", "probability", "likelihood", "severity", "decided_by", "verdict")
        return rd.Result(
            tables={
                "events": dict(zip(headings, zip(*records, strict=True), strict=True)),
                "matrix": {"severity": rows, **matrix},
            },
            units={"probability": "1/year"},
            headline=("events",),
            conventions={"classes": "each holds from its bound upwards; the worst criterion sets the severity"},
        )
