import math

import numpy as np
import pytest
from scipy import stats

import ringdike as rd
from ringdike import distributions as d

GUMBEL = 2 * math.sqrt(6) / math.pi
PAIRS = [
    (d.Normal(mean=3, std=2), stats.norm(3, 2)),
    (d.Lognormal(mean=3, std=2), stats.lognorm(math.sqrt(math.log(13 / 9)), scale=9 / math.sqrt(13))),
    (d.Gumbel(mean=3, std=2), stats.gumbel_r(3 - np.euler_gamma * GUMBEL, GUMBEL)),
    *((d.GEV(location=1, scale=2, shape=s), stats.genextreme(-s, 1, 2)) for s in (-0.3, 0.0, 0.005, 0.2)),
    (d.Exponential(mean=3), stats.expon(scale=3)),
    (d.Weibull(scale=2, shape=1.7, location=0.5), stats.weibull_min(1.7, 0.5, 2)),
    (d.Uniform(lower=-1, upper=4), stats.uniform(-1, 5)),
    *((d.Triangular(lower=1, mode=m, upper=5), stats.triang((m - 1) / 4, 1, 4)) for m in (1, 2, 5)),
    (d.Truncated(of=d.Normal(mean=1, std=2), lower=0, upper=4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    (d.Truncated(of=d.Normal(mean=0, std=1), lower=9), stats.truncnorm(9, np.inf)),
    (d.Truncated(of=d.Normal(mean=0, std=1), upper=-9), stats.truncnorm(-np.inf, -9)),
]


@pytest.mark.parametrize(("ours", "theirs"), PAIRS, ids=lambda each: getattr(each, "kind", ""))
def test_agrees_with_scipy(ours, theirs):
    shares = np.array([1e-6, 0.01, 0.3, 0.5, 0.9])
    x, u = theirs.ppf(shares), np.array([-4.0, -1, 0, 2, 4])
    assert ours.ppf(shares) == pytest.approx(x, rel=1e-8)
    assert ours.isf(shares) == pytest.approx(theirs.isf(shares), rel=1e-8)
    assert ours.cdf(x) == pytest.approx(shares, rel=1e-6)
    assert ours.sf(x) == pytest.approx(1 - shares, rel=1e-6)
    assert ours.from_normal(u) == pytest.approx(theirs.ppf(stats.norm.cdf(u)), rel=1e-7)
    assert ours.moments() == pytest.approx((theirs.mean(), theirs.std()), rel=1e-5)
    assert ours.cdf([-np.inf, np.inf]) == pytest.approx([0, 1])


@pytest.mark.parametrize("ours", [ours for ours, theirs in PAIRS if theirs.support()[1] == np.inf])
def test_an_unbounded_tail_keeps_its_digits(ours):
    assert ours.sf(ours.from_normal(9.0)) == pytest.approx(stats.norm.sf(9), rel=1e-6, abs=0)


def test_a_heavy_tail_has_no_moments():
    assert d.GEV(location=0, scale=1, shape=0.6).moments()[1] == math.inf


@pytest.mark.parametrize(
    "build",
    [
        lambda: d.Normal(mean=0, std=0),
        lambda: d.Lognormal(mean=-1, std=1),
        lambda: d.Uniform(lower=1, upper=1),
        lambda: d.Triangular(lower=0, mode=2, upper=1),
        lambda: d.Truncated(of=d.Uniform(lower=0, upper=1), lower=2),
        lambda: d.Truncated(of=d.Normal(mean=0, std=1), lower=1, upper=0),
    ],
)
def test_impossible_parameters_are_refused(build):
    with pytest.raises(rd.InputError):
        build()
