"""Formulas in a spec: parsed against an allow-list into a list of array operations, and never run as code."""

import functools
import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any

import attrs
import numpy as np
from numpy.typing import ArrayLike

from ringdike._errors import InputError, KeyPath, Problem, suggest
from ringdike._model.fields import Array
from ringdike.reliability._bounds import bounded

_LONGEST = 20_000
_DEEPEST = 50
_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_OF_ONE = {"sqrt": np.sqrt, "exp": np.exp, "log": np.log, "sin": np.sin, "cos": np.cos, "tan": np.tan, "abs": np.abs}
_OF_MANY = {"min": np.minimum, "max": np.maximum}
_FUNCTIONS = (*_OF_ONE, *_OF_MANY)
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_CONSTANTS = {"pi": math.pi}

# A number, the position of a variable, or an operation with the count of its operands.
_Step = float | int | tuple[Callable[..., Any], int]


@attrs.frozen
class Formula:
    """Arithmetic on named variables: `+ - * / ^`, brackets, `pi`, and sqrt, exp, log, sin, cos, tan, min, max, abs.

    `^` binds tightest and from the right, so `-x^2` is `-(x^2)`. `log` is natural and angles are radians.
    Text that is no formula raises InputError. Call it with a value or an array for each name in `reads`.
    """

    text: str
    reads: tuple[str, ...] = attrs.field(init=False, eq=False)
    _steps: tuple[_Step, ...] = attrs.field(init=False, eq=False, repr=False)

    def __attrs_post_init__(self) -> None:
        reads, steps = _parsed(self.text)
        object.__setattr__(self, "reads", reads)
        object.__setattr__(self, "_steps", steps)

    def __call__(self, *values: ArrayLike) -> Array:
        return self._run(values, _applied)

    def _least(self, *ranges: ArrayLike) -> float:
        """A value that it never falls below while each variable stays in its (low, high); NaN if none is known."""
        return float(self._run(ranges, lambda step, *ends: bounded(step, *(np.resize(e, 2) for e in ends))).flat[0])

    def _run(self, values: Iterable[ArrayLike], apply: Callable[..., Any]) -> Array:
        arrays = [np.asarray(value, dtype=float) for value in values]
        stack: list[Any] = []
        with np.errstate(all="ignore"):
            for step in self._steps:
                if isinstance(step, tuple):
                    operation, count = step
                    stack[-count:] = [apply(operation, *stack[-count:])]
                else:
                    stack.append(step if isinstance(step, float) else arrays[step])
        return np.asarray(stack[0])

    @staticmethod
    def problems(text: str, names: Collection[str], path: str | KeyPath) -> Iterator[Problem]:
        """What is wrong with the text in the field at `path`, if it may read only these names."""
        if taken := [name for name in names if name in (*_FUNCTIONS, *_CONSTANTS)]:
            yield Problem(path, f'cannot read the variable "{taken[0]}", whose name is built in', "rename the variable")
            return
        try:
            reads = Formula(text).reads
        except InputError as error:
            yield from (Problem(path, each.message, each.remedy) for each in error.problems)
            return
        for name in [name for name in reads if name not in names][:10]:
            yield Problem(path, f'reads "{name[:70]}", which is no variable', suggest(name, names))


def _applied(operation: Callable[..., Any], *operands: Any) -> Any:
    if operation is np.power and isinstance(operands[1], float) and operands[1] in (3, 4):
        square = np.square(operands[0])  # Many times faster than the general power.
        return square * (operands[0] if operands[1] == 3 else square)
    return operation(*operands)


@functools.lru_cache(maxsize=256)
def _parsed(text: str) -> tuple[tuple[str, ...], tuple[_Step, ...]]:
    if len(text) > _LONGEST:
        raise InputError(Problem((), f"is longer than {_LONGEST:,} characters", "write it as a plugin's function"))
    parser = _Parser(text)
    parser.sum(0)
    if parser.token == ")":
        raise parser.error("closes a bracket that is not open", "remove it")
    parser.expect("")
    return tuple(parser.names), tuple(parser.steps)


class _Parser:
    """Recursive descent, writing the steps in postfix order. Only nesting recurses, so long sums are safe."""

    def __init__(self, text: str) -> None:
        self.names: dict[str, int] = {}
        self.steps: list[_Step] = []
        self._matches = _TOKEN.finditer(text)
        self.token, self.kind, self.place = "", "", 0
        self.advance()

    def advance(self) -> str:
        passed, match = self.token, next(self._matches, None)
        self.token, self.kind, self.place = (match[0], match.lastgroup or "", match.start()) if match else ("", "", 0)
        return passed

    def error(self, message: str, remedy: str) -> InputError:
        where = f"at character {self.place + 1}" if self.token else "at its end"
        return InputError(Problem((), f"{message} {where}", remedy))

    def unexpected(self, wanted: str) -> InputError:
        remedy = f"write {wanted} there"
        if self.token == "**":
            remedy = "write a power with ^"
        elif self.token in ("<", ">", "="):
            remedy = "give only the margin, such as strength - load: below zero is failure"
        elif self.token == ",":
            remedy += "; decimals take a point"
        shown = self.token[:30] if self.token.isprintable() else ascii(self.token)[1:-1]
        return self.error(f'has an unexpected "{shown}"' if shown else "lacks something", remedy)

    def expect(self, token: str) -> None:
        if self.token != token:
            raise self.unexpected("an operator (+ - * / ^)" + (f' or "{token}"' if token else ""))
        self.advance()

    def sum(self, depth: int) -> None:
        self.product(depth)
        while self.token in ("+", "-"):
            operator = self.advance()
            self.product(depth)
            self.steps.append((_OPERATORS[operator], 2))

    def product(self, depth: int) -> None:
        self.power(depth)
        while self.token in ("*", "/"):
            operator = self.advance()
            self.power(depth)
            self.steps.append((_OPERATORS[operator], 2))

    def power(self, depth: int) -> None:
        if depth > _DEEPEST:
            raise self.error(f"is nested more than {_DEEPEST} deep", "simplify it")
        if self.token in ("+", "-"):
            sign = self.advance()
            self.power(depth + 1)
            if sign == "-":
                self.steps.append((np.negative, 1))
            return
        self.operand(depth)
        if self.token == "^":
            self.advance()
            self.power(depth + 1)
            self.steps.append((np.power, 2))

    def operand(self, depth: int) -> None:
        if self.kind == "number":
            if not math.isfinite(float(self.token)):
                raise self.error("has a number that is too large", "keep numbers below 1e308")
            self.steps.append(float(self.advance()))
        elif self.token in _FUNCTIONS:
            self.call(depth)
        elif self.kind == "name" and not self.token.isidentifier():
            raise self.error(
                f'has "{self.token[:30]}", which is no name,', "use letters, digits and _, and ^ for a power"
            )
        elif self.kind == "name":
            name = self.advance()
            if self.token == "(":
                remedy = 'write "log"' if name == "ln" else suggest(name, _FUNCTIONS)
                if any(known in name for known in _FUNCTIONS):  # atan, sinh and log10 are no slips of the pen.
                    remedy = f"write it in terms of {', '.join(_FUNCTIONS)}"
                raise self.error(f'calls the unknown function "{name[:30]}"', remedy)
            self.steps.append(_CONSTANTS.get(name) or self.names.setdefault(name, len(self.names)))
        elif self.token == "(":
            self.advance()
            self.sum(depth + 1)
            self.expect(")")
        else:
            raise self.unexpected("a number, a variable or a bracket")

    def call(self, depth: int) -> None:
        name, count = self.advance(), 1
        if self.token != "(":
            raise self.unexpected(f'"(" after {name}')
        self.advance()
        self.sum(depth + 1)
        while self.token == "," and name in _OF_MANY:
            self.advance()
            self.sum(depth + 1)
            self.steps.append((_OF_MANY[name], 2))
            count += 1
        if name in _OF_ONE:
            if self.token == ",":
                raise self.error(f"gives {name} a second argument", "it takes one; decimals take a point")
            self.steps.append((_OF_ONE[name], 1))
        elif count == 1 and self.token == ")":
            raise self.error(f"gives {name} one argument", "give it two or more")
        self.expect(")")
