"""What the plugin's analyses share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import ringdike as rd
from ringdike_forte.aggregator import EventTree
from ringdike_forte.measures import name_problems
from ringdike_forte.tree import Tree, trees

_FORKS = (
    ("Overtopping", "no", "yes", 8),
    ("Breach", "no", "yes", 4),
    ("Closures", "closed", "open", 2),
    ("Pumps", "work", "fail or none", 1),
)


@rd.part
class TreeAnalysis(rd.Analysis):
    """An analysis of the event trees in one year."""

    year: int | None = rd.field("The year; default start_year.", default=None)
    measures: tuple[str, ...] = rd.field("Measures that count as taken, each in its year.", default=())

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        if not isinstance(study.system.aggregator, EventTree):
            yield rd.Problem((), "needs event trees", f'set the aggregator\'s kind to "{EventTree.kind}"')
        yield from name_problems("measures", self.measures, study.measures, "measure")
        yield from study.economics.year_problems(self.year)

    def _standing(self, engine: rd.Engine) -> tuple[rd.System, int]:
        """The system in the year, and the year."""
        study = engine.study
        year = study.economics.year_or_start(self.year)
        if not self.measures:
            return study.system, year
        return engine.outlook(study.measures[name] for name in self.measures).system_in(year), year

    def _conventions(self, year: int) -> dict[str, str]:
        return {"year": str(year), **({"measures taken": ", ".join(self.measures)} if self.measures else {})}


def rules_of(system: rd.System) -> EventTree:
    if not isinstance(system.aggregator, EventTree):
        raise rd.RingdikeError("a measure replaces the event trees by another aggregator; leave it out here")
    return system.aggregator


def trees_of(evaluation: rd.Evaluation) -> Iterator[Tree]:
    system = evaluation.system
    return trees(rules_of(system), system, evaluation.events, evaluation.probabilities, evaluation.context)


def table(headings: str, rows: Iterable[Sequence[Any]]) -> dict[str, Sequence[Any]]:
    """Rows as columns, under headings that are separated by spaces."""
    names = headings.split()
    return dict(zip(names, list(zip(*rows, strict=True)) or [()] * len(names), strict=True))


def tree_chart(title: str, caption: str, root: str, probabilities: Mapping[int, float]) -> rd.TreeChart:
    """The tree with these probabilities of its branches, by number. Each fork shows its conditional probability."""

    def reached(number: int, span: int) -> float:
        return sum(probabilities.get(each, 0.0) for each in range(number, number + span))

    def fork(number: int, depth: int) -> Iterator[rd.Branch]:
        _, first, second, span = _FORKS[depth]
        whole = reached(number, 2 * span)
        for word, start in ((first, number), (second, number + span)):
            part = reached(start, span)
            label = f"{word}: {part / whole:.4g}" if whole else word
            if span == 1:
                yield rd.Branch(label, f"branch {start}: {part:.4g}")
            else:
                yield rd.Branch(label, branches=fork(start, depth + 1))

    headings = tuple(heading for heading, *_ in _FORKS)
    return rd.TreeChart(title=title, caption=caption, root=rd.Branch(root, branches=fork(1, 0)), headings=headings)
