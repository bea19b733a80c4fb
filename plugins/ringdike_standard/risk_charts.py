"""The charts of the analysis `risk`."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

import ringdike as rd

_MOST_LINES = 8
_MOST_BARS = 12
_RAREST = 1e-6


def charts(
    engine: rd.Engine,
    outlook: rd.Outlook,
    snapshot: rd.Evaluation,
    year: int,
    losses: Mapping[str, rd.LossDistribution],
    shares: Sequence[rd.Share],
) -> Iterator[rd.Chart]:
    leading = sorted(shares, key=lambda share: -share.failure)
    yield from _hazard(engine, outlook, snapshot, year)
    yield from _fragilities(snapshot, year, leading)
    yield from _over_time(engine.study, outlook.annual)
    for metric, distribution in losses.items():
        yield from _exceedance(metric, distribution, year)
    yield from _contributions(outlook, year, leading)


def _hazard(engine: rd.Engine, outlook: rd.Outlook, snapshot: rd.Evaluation, year: int) -> Iterator[rd.Chart]:
    sites = [site for site, loads in snapshot.events.loads.items() if "level" in loads]
    if not sites:
        return
    last = int(outlook.annual.years[-1])
    later = engine.events([outlook.system_in(last)], [last], refinement=16)
    series: list[rd.Series] = []
    for site in sites[: _MOST_LINES // 2]:
        curves = {}
        for when, events in {last: later, year: snapshot.events}.items():
            if "level" in events.at(site):
                levels = rd.Exceedance(events.at(site)["level"][0], events.weight[0], events.basis)
                curves[when] = _level_curve(levels)
        for when, (periods, heights) in sorted(curves.items()):
            same = heights.shape == curves[year][1].shape and np.allclose(heights, curves[year][1], atol=0.02)
            if when == year or not same:
                name = f"{site}, {when}" if site else str(when)
                series.append(rd.Series(name, periods, heights, style="line" if when == year else "dashed"))
    yield rd.LineChart(
        title="Hazard",
        caption="The water level that is reached once in a return period."
        + (f" {_MOST_LINES // 2} of {len(sites)} sites are shown." if len(sites) > _MOST_LINES // 2 else ""),
        x=rd.Axis("Return period", "year", log=True),
        y=rd.Axis("Water level", "length"),
        series=tuple(series),
    )


def _level_curve(levels: rd.Exceedance) -> tuple[rd.Array, rd.Array]:
    if not len(levels.values):
        return np.empty(0), np.empty(0)
    shortest = 1 / min(levels.weights.sum(), 0.5 if levels.basis == "annual-maximum" else np.inf)
    periods = np.geomspace(shortest, max(1 / _RAREST, 100 * shortest), 120)
    return periods, levels.at_return_period(periods)


def _fragilities(snapshot: rd.Evaluation, year: int, leading: Sequence[rd.Share]) -> Iterator[rd.Chart]:
    system, events = snapshot.system, snapshot.events
    series: list[rd.Series] = []
    for share in leading:
        loads = events.at(system.element_site(share.element))
        if (
            len(series) == _MOST_LINES
            or "level" not in loads
            or system.elements[share.element].mechanisms[share.mechanism].annual
        ):
            continue
        level, probability, weight = np.broadcast_arrays(
            loads["level"][0], snapshot.probabilities[share.element][share.mechanism][0], events.weight[0]
        )
        order = np.argsort(level)
        order = order[np.isfinite(level[order]) & (weight[order] > 0)]
        if not events.discrete:
            passed = np.cumsum(weight[order][::-1])[::-1]
            order = order[(passed < 0.5) & (passed > min(1e-7, 1e-3 * share.probability or 1))]
        if order.size:
            chosen = np.searchsorted(level[order], np.linspace(level[order[0]], level[order[-1]], 120))
            jumps = np.flatnonzero(np.abs(np.diff(probability[order])) > 0.05)[:20]
            order = order[np.unique(np.concatenate([chosen, jumps, jumps + 1]).clip(0, len(order) - 1))]
            name = f"{share.element}: {share.mechanism}"
            series.append(
                rd.Series(name, level[order], probability[order], style="points" if events.discrete else "line")
            )
    if series:
        yield rd.LineChart(
            title="Fragility",
            caption=f"The probability of failure given the water level, in {year}."
            + (f" The {len(series)} mechanisms that matter most are shown." if len(series) < len(leading) else ""),
            x=rd.Axis("Water level", "length"),
            y=rd.Axis("Failure probability"),
            series=tuple(series),
        )


def _over_time(study: rd.Study, annual: rd.Annual) -> Iterator[rd.Chart]:
    years = annual.years
    if len(years) < 2:
        return
    series = [rd.Series("Failure probability", years, annual.failure_probability)]
    if standard := study.standard:
        span = [min(max(standard.from_year or years[0], years[0]), years[-1]), years[-1]]
        series.append(rd.Series("Safety standard", span, [standard.failure_probability] * 2, style="dashed"))
    if annual.failure_probability.any():
        y = rd.Axis("Failure probability", "1/year", log=True)
        yield rd.LineChart(title="Failure probability over time", x=rd.Axis("Year"), y=y, series=tuple(series))
    if annual.damage.any():
        shown = slice(None, -1 if study.economics.tail == "infinite" else None)
        discounted = annual.damage * study.economics.risk_factors
        yield rd.LineChart(
            title="Risk over time",
            caption="Each year's expected damage, and what it adds to the present value.",
            x=rd.Axis("Year"),
            y=rd.Axis("Expected damage", "money/year"),
            series=(
                rd.Series("Expected damage", years, annual.damage),
                rd.Series("Discounted", years[shown], discounted[shown], style="dashed"),
            ),
        )


def _exceedance(metric: str, distribution: rd.LossDistribution, year: int) -> Iterator[rd.Chart]:
    values, _, probability = distribution.curve()
    if not len(values):
        return
    shown = (probability >= min(_RAREST / 10, probability[0] / 1000)) & (
        values >= (metric == "lives") * min(1, values[-1])
    )
    values, probability = values[shown], probability[shown]
    if len(values) and metric != "lives":
        values, probability = np.append(0, values), np.append(probability[0], probability)
    yield rd.LineChart(
        title={"money": "Loss exceedance", "lives": "FN curve"}.get(metric, f"Exceedance of {metric}"),
        caption=f"The probability that a flood in {year} brings at least this loss.",
        x=rd.Axis("Loss", metric, log=metric == "lives"),
        y=rd.Axis("Probability", "1/year", log=True),
        series=(rd.Series("", values, probability, style="steps"),),
    )


def _contributions(outlook: rd.Outlook, year: int, leading: Sequence[rd.Share]) -> Iterator[rd.Chart]:
    if len(leading) > 1:
        shown, rest = leading[:_MOST_BARS], leading[_MOST_BARS:]
        bars = [
            rd.Bars(
                f"Share of {name}",
                [getattr(s, name) for s in shown] + [sum(getattr(s, name) for s in rest)] * bool(rest),
            )
            for name in ("failure", "risk")
        ]
        yield rd.BarChart(
            title="Contributions of the mechanisms",
            caption=f"Shares of the failure probability and of the expected damage in {year}.",
            axis=rd.Axis("Share", "fraction"),
            categories=(*(f"{s.element}: {s.mechanism}" for s in shown), *[f"{len(rest)} others"] * bool(rest)),
            bars=tuple(each for each in bars if any(each.values)),
        )
    annual, areas = outlook.annual, outlook.system_in(year).areas
    losses = {
        f"{area}: {name}": annual.model_loss[area, name][year - annual.years[0]]
        for area in areas
        for name, model in areas[area].damage.items()
        if model.metric == "money"
    }
    if len(losses) > 1:
        largest = sorted(losses, key=lambda name: -losses[name])[:_MOST_BARS]
        yield rd.BarChart(
            title="Contributions of the areas and damage models",
            caption=f"Expected damage in {year}." + (" The largest are shown." if len(largest) < len(losses) else ""),
            axis=rd.Axis("Expected damage", "money/year"),
            categories=tuple(largest),
            bars=(rd.Bars("", [losses[name] for name in largest]),),
        )
