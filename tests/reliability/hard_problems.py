"""Limit states that mislead one method or another, each with its exact probability from a closed form or quadrature."""

import numpy as np
from scipy import integrate, stats

from ringdike import distributions as d
from ringdike.reliability import LimitState

tail = stats.norm.sf


def normals(count):
    return {f"x{i}": d.Normal(mean=0, std=1) for i in range(1, count + 1)}


def joined(template, first, last, by=" + "):
    return by.join(template.format(i) for i in range(first, last + 1))


def mean_of(function, low=-12, high=12, density=stats.norm.pdf):
    x = np.linspace(low, high, 200_001)
    return integrate.trapezoid(function(x) * density(x), x)


def any_of(*probabilities):
    return -np.expm1(np.log1p(-np.array(probabilities)).sum())


def problem(formula, variables, exact):
    return LimitState(formula, normals(variables) if isinstance(variables, int) else variables), float(exact)


HARD = {
    "even odds": problem("x1 - x2", 2, 0.5),
    "nearly certain": problem("x1 - 3", 1, 1 - tail(3)),
    "one variable": problem("6 - x1", 1, tail(6)),
    "plane in 100": problem(f"60 - ({joined('x{}', 1, 100)})", 100, tail(6)),
    "paraboloid in 100": problem(
        f"0.1*({joined('x{}^2', 2, 100)}) - 4.5 - x1",
        100,
        mean_of(lambda s: tail(0.1 * s - 4.5), 0, 300, stats.chi2(99).pdf),
    ),
    "sphere in 2": problem("36 - x1^2 - x2^2", 2, stats.chi2.sf(36, 2)),
    "sphere in 10": problem(f"55 - ({joined('x{}^2', 1, 10)})", 10, stats.chi2.sf(55, 10)),
    "sphere in 100": problem(f"190 - ({joined('x{}^2', 1, 100)})", 100, stats.chi2.sf(190, 100)),
    "series of 30": problem(f"min({joined('5.5 - x{}', 1, 30, ', ')})", 30, any_of(*[tail(5.5)] * 30)),
    "series of 100": problem(f"min({joined('5 - x{}', 1, 100, ', ')})", 100, any_of(*[tail(5)] * 100)),
    "parallel of 5": problem(f"max({joined('2 - x{}', 1, 5, ', ')})", 5, tail(2) ** 5),
    "parallel of 20": problem(f"max({joined('0.2 - x{}', 1, 20, ', ')})", 20, tail(0.2) ** 20),
    "two sides in 50": problem(f"5.5 - abs({joined('x{}', 1, 50)})/sqrt(50)", 50, 2 * tail(5.5)),
    "tiny ball": problem("(x1 - 3)^2 + (x2 - 3)^2 - 0.0001", 2, stats.ncx2.cdf(1e-4, 2, 18)),
    "ball at the origin": problem("x1^2 + x2^2 + x3^2 - 0.00001", 3, stats.chi2.cdf(1e-5, 3)),
    "two balls": problem(
        "min((x1 - 4)^2 + x2^2 - 0.01, (x1 + 2)^2 + (x2 - 3)^2 - 0.0025)",
        2,
        stats.ncx2.cdf(0.01, 2, 16) + stats.ncx2.cdf(0.0025, 2, 13),
    ),
    "thin slab": problem("abs(x1 + x2 - 5) - 0.001", 2, tail(4.999 / 2**0.5) - tail(5.001 / 2**0.5)),
    "thin ring": problem("abs(x1^2 + x2^2 - 16) - 0.02", 2, np.exp(-7.99) - np.exp(-8.01)),
    "plateau": problem("min(1, 50*(5 - x1)) + 0*x2", 2, tail(5)),
    "hidden branch": problem("min(0.1*(5.5 - x1), 100*(4.5 - x2))", 2, any_of(tail(5.5), tail(4.5))),
    "hidden branch in 40": problem(
        f"min(0.1*(5 - x1), 100*(4.8 - ({joined('x{}', 2, 40)})/sqrt(39)))", 40, any_of(tail(5), tail(4.8))
    ),
    "misleading slope": problem(
        "min(max(0.85 - 0.1*x1, 0.5), 40 - 10*x1, 2.3 - 0.4*x2)", 2, any_of(tail(4), tail(5.75))
    ),
    "six design points": problem(
        "min(19 - abs(x1*x2), 6 - abs(x3))", 3, any_of(4 * mean_of(lambda x: tail(19 / x), 1e-9), 2 * tail(6))
    ),
    "waves": problem("5.5 + sin(6*x1) - x2", 2, mean_of(lambda x: tail(5.5 + np.sin(6 * x)))),
    "concave": problem("6 - x2 - 0.5*(x1 - 0.1)^2", 2, mean_of(lambda x: tail(6 - 0.5 * (x - 0.1) ** 2))),
    "needle": problem("4 - x2 + 1000*x1^2", 2, mean_of(lambda x: tail(4 + 1000 * x**2), -1, 1)),
    "flat cubic": problem("(5 - x1 - x2)^3", 2, tail(5 / 2**0.5)),
    "huge scale": problem("exp(40) - exp(8*x1) + 0*x2", 2, tail(5)),
    "corner of a box": problem("1.999 - a - b", dict.fromkeys("ab", d.Uniform(lower=0, upper=1)), 0.001**2 / 2),
    "small sum": problem(
        f"{joined('x{}', 1, 20)} - 4", dict.fromkeys(normals(20), d.Exponential(mean=1)), stats.gamma.cdf(4, 20)
    ),
    "large sum": problem(
        f"55 - ({joined('x{}', 1, 20)})", dict.fromkeys(normals(20), d.Exponential(mean=1)), stats.gamma.sf(55, 20)
    ),
    "undefined far away": problem("sqrt(x1 + 7) - sqrt(2.5)", 1, tail(4.5)),
}
