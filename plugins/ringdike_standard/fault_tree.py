"""A fault tree over the elements and their mechanisms."""

import graphlib
from collections.abc import Iterator, Mapping

import numpy as np

import ringdike as rd
from ringdike_standard.decision_diagram import ALWAYS, NEVER, Diagram

_MOST_PATTERNS = 4096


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
        leaves = _leaves(system)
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
            tree = _Tree(self, system)
        except OverflowError:
            yield rd.Problem((), "is too tangled to solve exactly", "let fewer inputs feed several gates or areas")
            return
        if unused := [leaf for leaf in leaves if leaf not in tree.leaves]:
            remedy = "add it to a gate below top, or remove the mechanism"
            yield rd.Problem("gates", f"leave out {', '.join(unused[:10])}, whose failure would not count", remedy)

    def outcomes(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Outcomes:
        tree = _Tree(self, system)
        failure, *chances = tree.probabilities([tree.failure, *tree.patterns.values()], probabilities)
        outside = {area: system.outside_level(area, events) for area in tree.areas}
        cases = [
            rd.Cases(probability=chance, level={area: outside[area] if area in wet else -np.inf for area in outside})
            for wet, chance in zip(tree.patterns, chances, strict=True)
        ]
        return rd.Outcomes(failure=failure, groups=[cases] if outside else [])

    def blame(
        self, system: rd.System, events: rd.Events, probabilities: rd.Probabilities, context: rd.Context
    ) -> rd.Probabilities:
        """From the top down: an "and" shares its blame equally, other gates by their inputs' probabilities."""
        tree = _Tree(self, system)
        chance = dict(
            zip(tree.functions, tree.probabilities(list(tree.functions.values()), probabilities), strict=True)
        )
        blame = {name: chance[name] for name in tree.roots}
        for name in reversed(tree.functions):
            if gate := tree.gates.get(name):
                weights = [np.ones((1, 1)) if gate.kind == "and" else chance[source] for source in gate.of]
                total = np.maximum(sum(weights), 1e-300)
                for source, weight in zip(gate.of, weights, strict=True):
                    blame[source] = blame.get(source, 0.0) + blame[name] * (weight / total)
        return {
            name: {m: blame[f"{name}.{m}"] for m in element.mechanisms} for name, element in system.elements.items()
        }


def _leaves(system: rd.System) -> dict[str, tuple[str, str]]:
    return {f"{name}.{m}": (name, m) for name, element in system.elements.items() for m in element.mechanisms}


class _Tree:
    """A fault tree's gates as functions in a decision diagram, inputs before the gates that they feed."""

    def __init__(self, spec: FaultTree, system: rd.System) -> None:
        self.areas = {area: spec.floods.get(area, spec.top) for area in system.areas if system.defences(area)}
        self.roots = list(dict.fromkeys([spec.top, *self.areas.values()]))
        self.gates: dict[str, rd.Gate] = {}
        self.leaves: dict[str, tuple[str, str]] = {}
        self._diagram = diagram = Diagram()
        known, stack = _leaves(system), self.roots[::-1]
        while stack:  # Depth first, which numbers related leaves together and keeps the diagram small.
            name = stack.pop()
            if name in known:
                self.leaves[name] = known[name]
            elif name not in self.gates:
                self.gates[name] = spec.gates.get(name) or rd.Gate(
                    kind="or", of=tuple(f"{name}.{mechanism}" for mechanism in system.elements[name].mechanisms)
                )
                stack += self.gates[name].of[::-1]
        self.functions = {name: diagram.variable(number) for number, name in enumerate(self.leaves)}
        for name in graphlib.TopologicalSorter({name: gate.of for name, gate in self.gates.items()}).static_order():
            if gate := self.gates.get(name):
                self.functions[name] = diagram.at_least(gate.threshold, [self.functions[source] for source in gate.of])
        self.failure = diagram.at_least(1, [self.functions[root] for root in self.roots])
        self.patterns: dict[frozenset[str], int] = {frozenset(): ALWAYS}
        """Each set of areas that can flood together, with the function "these and no others"."""
        for area, root in self.areas.items():
            floods, before = self.functions[root], self.patterns
            self.patterns = {wet: diagram.choose(floods, NEVER, function) for wet, function in before.items()}
            self.patterns |= {wet | {area}: diagram.choose(floods, function, NEVER) for wet, function in before.items()}
            self.patterns = {wet: function for wet, function in self.patterns.items() if function != NEVER}
            if len(self.patterns) > _MOST_PATTERNS:
                raise OverflowError

    def probabilities(self, functions: list[int], probabilities: rd.Probabilities) -> list[rd.Array]:
        chances = [probabilities[element][mechanism] for element, mechanism in self.leaves.values()]
        return self._diagram.probabilities(functions, chances)
