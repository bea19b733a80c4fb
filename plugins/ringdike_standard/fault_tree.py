"""A fault tree over the elements and their mechanisms."""

import functools
import graphlib
import operator
from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_standard.decision_diagram import ALWAYS, NEVER, Diagram

_MOST_PATTERNS = 4096
Mechanisms = tuple[tuple[str, tuple[str, ...]], ...]
"""Each element with the names of its mechanisms."""


@rd.part
class FaultTree(rd.Aggregator):
    """Gates (and, or, k-of-n) decide which failures flood the land. Given the load, failures are independent.

    A gate's input is another gate, an element (any of its mechanisms) or "element.mechanism". An input may
    feed several gates; the result is still exact. An area floods to the highest outside level among its
    elements, or to that of its own site.
    """

    kind = "fault-tree"
    top: str = rd.field("The gate that means the system has failed, and floods the protected areas.")
    gates: Mapping[str, rd.Gate] = rd.field("The gates, by name.")
    floods: Mapping[str, str] = rd.field("For an area that does not follow top: the gate that floods it.", factory=dict)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        system = study.system
        leaves = _leaves(_mechanisms(system))
        names = [*self.gates, *system.elements, *leaves]
        problems = list(rd.gate_problems(self.gates, {*system.elements, *leaves}))
        for path, gate in [(("top",), self.top), *((("floods", area), gate) for area, gate in self.floods.items())]:
            if gate not in names:
                problems.append(rd.Problem(path, "refers to nothing", rd.suggest(gate, names)))
        for area in self.floods:
            if not system.defences(area):
                remedy = rd.suggest(area, filter(system.defences, system.areas))
                problems.append(rd.Problem(("floods", area), "is no area that an element protects", remedy))
        if len(names) > len(set(names)) and not problems:
            problems.append(rd.Problem((), 'cannot tell an element from an "element.mechanism"', "rename the element"))
        yield from problems
        if problems:
            return
        try:
            tree = _tree(self, system)
        except OverflowError:
            yield rd.Problem((), "is too tangled to solve exactly", "let fewer inputs feed several gates or areas")
            return
        if unused := [leaf for leaf in leaves if leaf not in tree.leaves]:
            remedy = "add it to a gate below top, or remove the mechanism"
            yield rd.Problem("gates", f"leave out {', '.join(unused[:10])}, whose failure would not count", remedy)

    def outcomes(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Outcomes:
        tree = _tree(self, system)
        functions = [function for _, patterns in tree.groups for function in patterns.values()]
        chances = iter(tree.probabilities([tree.failure, *functions], probabilities))
        failure = next(chances)
        outside = {area: system.outside_level(area, events) for area in tree.areas}
        groups = [
            [
                rd.Cases(probability=next(chances), level={a: outside[a] if a in wet else -np.inf for a in areas})
                for wet in patterns
            ]
            for areas, patterns in tree.groups
        ]
        return rd.Outcomes(failure=failure, groups=groups)

    def blame(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Probabilities:
        """From the top down: an "and" shares its blame equally, other gates by their inputs' probabilities."""
        tree = _tree(self, system)
        chance = dict(
            zip(tree.functions, tree.probabilities(list(tree.functions.values()), probabilities), strict=True)
        )
        blame = {name: chance[name] for name in tree.roots}
        for name in reversed(tree.functions):
            if gate := tree.gates.get(name):
                weights = [np.ones((1, 1)) if gate.kind == "and" else chance[source] for source in gate.of]
                total, own = np.maximum(sum(weights), 1e-300), blame.pop(name)
                for source, weight in zip(gate.of, weights, strict=True):
                    blame[source] = blame.get(source, 0.0) + own * (weight / total)
            del chance[name]  # All gates that it feeds are done.
        return {
            name: {m: blame[f"{name}.{m}"] for m in element.mechanisms} for name, element in system.elements.items()
        }


def _mechanisms(system: rd.System) -> Mechanisms:
    return tuple((name, tuple(element.mechanisms)) for name, element in system.elements.items())


def _leaves(mechanisms: Mechanisms) -> dict[str, tuple[str, str]]:
    return {f"{element}.{name}": (element, name) for element, names in mechanisms for name in names}


class _Tree:
    """A fault tree's gates as functions in a decision diagram, inputs before the gates that they feed."""

    def __init__(self, spec: FaultTree, mechanisms: Mechanisms, areas: tuple[str, ...]) -> None:
        self.areas = {area: spec.floods.get(area, spec.top) for area in areas}
        self.roots = list(dict.fromkeys([spec.top, *self.areas.values()]))
        self.gates: dict[str, rd.Gate] = {}
        self.leaves: dict[str, tuple[str, str]] = {}
        self._diagram = diagram = Diagram()
        elements, known, stack = dict(mechanisms), _leaves(mechanisms), self.roots[::-1]
        while stack:  # Depth first, which numbers related leaves together and keeps the diagram small.
            name = stack.pop()
            if name in known:
                self.leaves[name] = known[name]
            elif name not in self.gates:
                self.gates[name] = spec.gates.get(name) or rd.Gate(
                    kind="or", of=tuple(f"{name}.{mechanism}" for mechanism in elements[name])
                )
                stack += self.gates[name].of[::-1]
        self.functions = {name: diagram.variable(number) for number, name in enumerate(self.leaves)}
        reads = {name: 1 << number for number, name in enumerate(self.leaves)}  # The leaves below each, as bits.
        for name in graphlib.TopologicalSorter({name: gate.of for name, gate in self.gates.items()}).static_order():
            if gate := self.gates.get(name):
                self.functions[name] = diagram.at_least(gate.threshold, [self.functions[source] for source in gate.of])
                reads[name] = functools.reduce(operator.or_, (reads[source] for source in gate.of))
        self.failure = diagram.at_least(1, [self.functions[root] for root in self.roots])
        linked: dict[int, list[str]] = {}
        for area, root in self.areas.items():
            sharing = [leaves for leaves in linked if leaves & reads[root]]
            joined = [other for leaves in sharing for other in linked.pop(leaves)]
            linked[functools.reduce(operator.or_, sharing, reads[root])] = [*joined, area]
        self.groups = [(group, self._patterns(group)) for group in linked.values()]
        """Areas whose gates share no leaf with the others', and so flood independently of them."""

    def _patterns(self, areas: list[str]) -> dict[frozenset[str], int]:
        """Each set of these areas that can flood together, with the function "these and no others"."""
        patterns: dict[frozenset[str], int] = {frozenset(): ALWAYS}
        for area in areas:
            floods, choose = self.functions[self.areas[area]], self._diagram.choose
            dry = {wet: choose(floods, NEVER, function) for wet, function in patterns.items()}
            flooded = {wet | {area}: choose(floods, function, NEVER) for wet, function in patterns.items()}
            patterns = {wet: function for wet, function in (dry | flooded).items() if function != NEVER}
            if len(patterns) > _MOST_PATTERNS:
                raise OverflowError
        return patterns

    def probabilities(self, functions: list[int], probabilities: rd.Probabilities) -> list[rd.Array]:
        chances = [probabilities[element][mechanism] for element, mechanism in self.leaves.values()]
        return self._diagram.probabilities(functions, chances)


_built = functools.lru_cache(maxsize=4)(_Tree)


def _tree(spec: FaultTree, system: rd.System) -> _Tree:
    """The tree depends on names alone, so other years, samples and most measures share it."""
    return _built(spec, _mechanisms(system), tuple(filter(system.defences, system.areas)))
