"""The analysis `tanks.risk-matrix`: place events in classes of likelihood and severity that the user defines."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

import ringdike as rd
from ringdike_tanks.fire import Fire, fires_per_year

_MOST_CLASSES = 50


def class_of(value: float, bounds: Sequence[float]) -> int:
    """The row of the highest bound that the value reaches; of the lowest bound if it reaches none."""
    lower_bounds = np.asarray(bounds)
    reached = lower_bounds <= value * (1 + 1e-12)
    return int(np.argmax(np.where(reached, lower_bounds, -np.inf)) if reached.any() else np.argmin(lower_bounds))


def _class_problems(key: str, values: Sequence[object]) -> Iterator[rd.Problem]:
    if not 1 <= len(values) <= _MOST_CLASSES:
        yield rd.Problem(key, f"has {len(values)} values", f"give from 1 to {_MOST_CLASSES} classes")
    elif len(set(values)) < len(values):
        yield rd.Problem(key, "holds a value twice", "give each class its own")


def _miscounted(bounds: Sequence[float], names: Sequence[str], *path: str) -> Iterator[rd.Problem]:
    if len(bounds) != len(names):
        yield rd.Problem(path, f"has {len(bounds)} values for {len(names)} classes", "give one for each name")


@rd.part
class Likelihood(rd.Spec):
    """The columns of a risk matrix. An event that is rarer than all of them goes in the rarest."""

    name: tuple[str, ...] = rd.field("The classes, in the order of the verdicts.")
    probability: tuple[float, ...] = rd.field("The annual probability from which each holds.", unit="1/year", minimum=0)

    def check(self) -> Iterator[rd.Problem]:
        yield from _class_problems("name", self.name)
        yield from _class_problems("probability", self.probability)
        yield from _miscounted(self.probability, self.name, "probability")


@rd.part
class Severity(rd.Spec):
    """The rows of a risk matrix, the worst first."""

    name: tuple[str, ...] = rd.field("The classes.")
    criteria: Mapping[str, tuple[float, ...]] = rd.field(
        "For each kind of consequence, the amount from which each class holds.", factory=dict, minimum=0
    )

    def check(self) -> Iterator[rd.Problem]:
        yield from _class_problems("name", self.name)
        for criterion, bounds in self.criteria.items():
            yield from _miscounted(bounds, self.name, "criteria", criterion)
            if np.any(np.diff(bounds) > 0):
                yield rd.Problem(("criteria", criterion), "rises from one class to the next", "put the worst first")


@rd.part
class Event(rd.Spec):
    """Something that can happen. Its class of severity is the worst that any of its consequences reaches."""

    probability: float | None = rd.field("Its annual probability.", default=None, unit="1/year", minimum=0, maximum=1)
    fire: str | None = rd.field('Or an analysis of kind "tanks.fire", for the chance of a fire.', default=None)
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

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        for name, event in self.events.items():
            fire = study.analyses.get(event.fire or "")
            if fire is not None and fire.scenario not in (None, self.scenario):
                remedy = f'give this analysis scenario = "{fire.scenario}" too'
                yield rd.Problem(("events", name, "fire"), "belongs to another scenario than the matrix", remedy)

    def _row(self, event: Event) -> tuple[int, str]:
        """The event's row, and the criterion that puts it there."""
        criteria = self.severity.criteria
        rows = [
            (sum(bound > amount for bound in criteria[key][:-1]), key) for key, amount in event.consequences.items()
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
                probability = _chance_of(fire, engine)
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
            charts=(self._chart(placed),),
            conventions={"classes": "each holds from its bound upwards; the worst criterion sets the severity"},
        )

    def _chart(self, placed: Mapping[tuple[int, int], Sequence[str]]) -> rd.MatrixChart:
        """The verdicts are ranked by how far their cells lie, on average, towards the likely and the severe."""
        rows, columns = self.severity.name, np.argsort(self.likelihood.probability).tolist()
        grade = np.array([self.verdicts[name] for name in rows])[:, columns]
        badness = np.arange(len(columns)) - np.arange(len(rows))[:, None]
        return rd.MatrixChart(
            title="Risk matrix",
            caption="Each event in its cell. The colour gives the cell's verdict.",
            x_label="Likelihood, from rare to common",
            y_label="Severity, the worst on top",
            columns=[self.likelihood.name[column] for column in columns],
            rows=rows,
            grades=sorted(np.unique(grade).tolist(), key=lambda verdict: badness[grade == verdict].mean()),
            grade=grade.tolist(),
            text=[["; ".join(placed.get((row, column), ())) for column in columns] for row in range(len(rows))],
        )


def _chance_of(fire: Fire, engine: rd.Engine) -> float:
    """That a flood starts a fire in the first year."""
    events = engine.events([engine.study.system], [engine.study.economics.start_year], 1)
    return float(events.annual_probability(fires_per_year(fire, engine)[0] / events.weight.sum())[0])
