"""The analysis `portfolio`."""

import itertools
from collections.abc import Iterator, Mapping

import ringdike as rd
from ringdike_standard.portfolio import presentation
from ringdike_standard.portfolio.allocation import allocate
from ringdike_standard.portfolio.member import MAX_PACKAGES, Member
from ringdike_standard.portfolio.money import Exchange, PriceIndex
from ringdike_standard.portfolio.valuation import Task, valuation


@rd.part
class Portfolio(rd.Analysis):
    """Whole studies compared under their own rules and one common rule, their measures ranked, a budget spent.

    The common rule is the [economics] and the [standard] of the spec that holds this analysis, and all money
    is shown in its [units]. The budget goes to the measures with the highest total net present value under
    that rule.
    """

    kind = "portfolio"
    members: Mapping[str, Member] = rd.field("The studies, by name.")
    exchange_rates: Mapping[str, float] = rd.field(
        "By currency: what one unit of it is worth in the portfolio's, in the portfolio's price year.",
        factory=dict,
        above=0,
    )
    price_indices: Mapping[str, PriceIndex] = rd.field("By currency: its price level by year.", factory=dict)
    budget: float | None = rd.field(
        "The most to spend, as the present value of investment and maintenance. Without it, measures are only ranked.",
        default=None,
        unit="money",
        minimum=0,
    )

    def check(self) -> Iterator[rd.Problem]:
        if not self.members:
            yield rd.Problem("members", "is empty", 'add one, such as members.coast = { path = "coast.toml" }')

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        units, economics = study.units, study.economics
        if economics.growth or economics.freeze_after is not None:
            message = "would ignore the growth or freeze_after in [economics]: each member keeps its own"
            yield rd.Problem((), message, 'remove it, or give it to a member: set = { "economics.growth" = ... }')
        if not units.currency or units.price_year is None or units.per:
            yield rd.Problem(
                (), "needs the money to compare in", "give [units] a currency and a price_year, and no per"
            )
            return
        if self.exchange_rates.get(units.currency, 1) != 1:
            yield rd.Problem(("exchange_rates", units.currency), "is the portfolio's own currency", "remove it")
        for name, member in self.members.items():
            if member.scenario not in (None, *member.study.scenarios):
                continue
            theirs = member.national.units
            if theirs.currency and theirs.price_year is not None:
                yield from self._exchange(study).problems(name, theirs)
            if self.budget is not None and any(itertools.islice(member.packages(), MAX_PACKAGES, None)):
                message = f"has measures that combine in more than {MAX_PACKAGES:,} ways"
                remedy = "offer fewer in measures, group rivals in exclusive, or let a planner choose, in plans"
                yield rd.Problem(("members", name), message, remedy)

    def run(self, engine: rd.Engine) -> rd.Result:
        portfolio, exchange = engine.study, self._exchange(engine.study)
        conversions, tasks = {}, []
        for name, member in self.members.items():
            conversions[name] = exchange.conversion(member.national.units, member.extent)
            packages = [] if self.budget is None else list(member.packages())
            for study, together in ((member.national, []), (member.under(portfolio), packages)):
                task = Task(
                    subject=f'Member "{name}"',
                    study=study.replace(seed=study.seed + portfolio.seed),
                    factor=conversions[name].factor,
                    measures=member.offered,
                    plans=member.plans,
                    packages=together,
                )
                tasks.append(task)
            if locks := member.locks_set_aside(portfolio):
                rd.warn(f'Member "{name}": for the comparison only, the common rule sets aside {", ".join(locks)}.')
            start, own_start = portfolio.economics.start_year, member.national.economics.start_year
            if start not in (own_start, rd.Economics().start_year):
                remedy = f'to move it, give it set = {{ "economics.start_year" = {start} }}'
                rd.warn(f'Member "{name}" keeps its start year of {own_start}; {remedy}.')
            if member.national.options and not member.plans and member.measures is None:
                rd.warn(f'Member "{name}": its options get nothing of the budget; name one of its planners in plans.')
        found = engine.map(valuation, tasks, "Members")
        compared = [
            presentation.Compared(name, member.national, conversions[name], national, common)
            for (name, member), national, common in zip(self.members.items(), found[::2], found[1::2], strict=True)
        ]
        spent = None if self.budget is None else allocate(tasks[1::2], found[1::2], self.budget)
        return presentation.result(portfolio, compared, self.budget, spent)

    def _exchange(self, study: rd.Study) -> Exchange:
        return Exchange(study.units, self.exchange_rates, self.price_indices)
