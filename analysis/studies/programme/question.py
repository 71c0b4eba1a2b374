"""The options of `programme`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.changes.catalogue import proposed
from ....scenarios.changes.listing import Listing, listed
from ....scenarios.policies import DispatcherSpec
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import AsGiven, ChosenDispatcher, Question, candidates_option, dispatcher_option, option
from ..shared.results import Results
from .finding import finding_of
from .programme import Programme, checked_growth, planned, with_enough_consists
from .results import results_of


class ProgrammeQuestion(Question[Programme]):
    """What to buy in which year, at the least present cost, so that the demand plus a `margin` is met in every year.

    The demand grows by the share `growth` a year, up to year `years`, which by default is that of the prices.
    """

    files: ClassVar = ("programme.csv", "years.csv", "improved.yaml")

    growth: float = option("number", "How much the demand grows a year, such as 0.05.", metavar="SHARE")
    years: int | None = option("integer", "The last year. By default, that of the prices.", None, "N")
    margin: float = option("number", "Capacity to keep above the demand, such as 0.1.", 0, "SHARE")
    candidates: AsGiven[Listing | None] = candidates_option()
    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[Programme]:
        base = runner.base
        growing = checked_growth(base, self.growth, self.years, self.margin)
        if self.candidates is None:
            found = with_enough_consists(base, proposed(base, None, None), growing)
        else:
            found = listed(base, self.candidates, runner.warn, needs_costs=True)
        return planned(runner, DispatcherSpec.of(self.dispatcher, base), found, growing)

    def finding(self, state: Programme) -> Finding:
        return finding_of(state)

    def results(self, state: Programme) -> Results:
        return results_of(state)
