"""What the plugin's planners share."""

from collections.abc import Iterator

import ringdike as rd
from ringdike.options import Planner


@rd.part
class StandardPlanner(Planner):
    """A planner that can work to a safety standard."""

    standard: rd.Standard | None = rd.field("A standard of its own, in place of the study's.", default=None)

    def check_in(self, study: rd.Study, owner: object) -> Iterator[rd.Problem]:
        yield from super().check_in(study, owner)
        if (standard := self.standard_in(study)) and (standard.from_year or 0) > study.economics.years[-1]:
            message = f"has a standard that starts in {standard.from_year}, after the study's last year"
            yield rd.Problem((), message, "lengthen the horizon, or give an earlier from_year")

    def standard_in(self, study: rd.Study) -> rd.Standard | None:
        return self.standard or study.standard

    def _standard_text(self, study: rd.Study) -> str:
        if (standard := self.standard_in(study)) is None:
            return "none is imposed"
        first = standard.from_year or study.economics.start_year
        return f"a failure probability of at most {standard.failure_probability:.3g} in every year from {first}"
