"""The gates of a fault tree."""

import graphlib
from collections.abc import Collection, Iterator, Mapping
from typing import Literal

from ringdike._errors import Problem, suggest
from ringdike._model.fields import field, part
from ringdike._model.parts import Spec


@part
class Gate(Spec):
    """Fails when all, any, or at least k of its inputs fail."""

    kind: Literal["and", "or", "k-of-n"] = field("The rule.")
    of: tuple[str, ...] = field("Its inputs: other gates, or the things that can fail.")
    k: int | None = field('For "k-of-n": how many inputs must fail.', default=None, minimum=1)

    def check(self) -> Iterator[Problem]:
        if not self.of or len(set(self.of)) < len(self.of):
            yield Problem("of", "is empty or names an input twice", "list each input once")
        if self.kind != "k-of-n" and self.k is not None:
            yield Problem("k", f'means nothing to "{self.kind}"', 'remove it, or set kind = "k-of-n"')
        if self.kind == "k-of-n" and (self.k is None or self.k > len(self.of)):
            yield Problem("k", "is missing or exceeds the number of inputs", f"give 1 to {len(self.of)}")

    @property
    def threshold(self) -> int:
        """How many of its inputs must fail."""
        return self.k or (len(self.of) if self.kind == "and" else 1)


def gate_problems(gates: Mapping[str, Gate], leaves: Collection[str]) -> Iterator[Problem]:
    """Inputs that are neither a gate nor a leaf, names that are both, and cycles; for a field `gates`."""
    for name, gate in gates.items():
        if name in leaves:
            yield Problem(("gates", name), "has the name of something that can fail", "rename the gate")
        for index, source in enumerate(gate.of):
            if source not in gates and source not in leaves:
                yield Problem(("gates", name, "of", index), "refers to nothing", suggest(source, [*gates, *leaves]))
    try:
        graphlib.TopologicalSorter({name: gate.of for name, gate in gates.items()}).prepare()
    except graphlib.CycleError as error:
        cycle = error.args[1]
        yield Problem(("gates", cycle[0]), "is part of a cycle: " + " → ".join(cycle), "a gate cannot feed itself")
