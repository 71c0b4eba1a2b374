"""The options of `forecast`."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from ....scenarios.policies import AnyDispatcher
from ....scenarios.scenario import Scenario
from ...experiments.running.runner import Runner
from ...experiments.running.settings import minutes
from ...findings.finding import Finding
from ..compare.results import FILES
from ..question import AsGiven, ChosenDispatcher, Question, dispatcher_option, option
from ..shared.results import Results
from .finding import finding_of
from .forecast import Forecast, forecasts
from .results import results_of


class ForecastQuestion(Question[Forecast]):
    """From the scenario's `now`: each arrival, the orders of the next hours, and what the stoppages will cost.

    With several `dispatchers`, it also says which recovers best.
    """

    positional: ClassVar = ("dispatchers",)
    files: ClassVar = ("arrivals.csv", "orders.csv", "paths.csv", "ships.csv", *FILES)

    dispatchers: AsGiven[Sequence[AnyDispatcher]] = option("list", "Dispatchers to compare.", (), "A,B,C")
    dispatcher: ChosenDispatcher = dispatcher_option()
    orders_for: AsGiven[float | str] = option("time", "How far ahead to list meets and holds.", "6h", "TIME")

    def railway(self, given: Scenario) -> Scenario:
        return given

    def explore(self, runner: Runner) -> Iterator[Forecast]:
        tried = [*filter(None, [self.dispatcher]), *self.dispatchers]
        return forecasts(runner, tried, minutes(self.orders_for, "--orders-for"))

    def finding(self, state: Forecast) -> Finding:
        return finding_of(state)

    def results(self, state: Forecast) -> Results:
        return results_of(state)
