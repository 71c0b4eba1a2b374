"""The options of `validate`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ...calibration.observed import Actuals
from ...calibration.validating import Validation, validated
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..calibrate.question import actuals_option
from ..question import AsGiven, ChosenDispatcher, Question, dispatcher_option, option
from ..shared.results import Results
from .finding import finding_of, results_of


class ValidateQuestion(Question[Validation]):
    """Compare lateness and punctuality with those of a table of `date,train,section,arrive,depart`.

    `replay` also runs each day with its own primary delays, and compares train by train.
    """

    positional: ClassVar = ("actuals", "dispatcher")
    files: ClassVar = ("punctuality.csv", "lateness.csv", "trains.csv", "times.csv", "passed_over.csv")

    actuals: AsGiven[Actuals] = actuals_option()
    replay: bool = option("switch", "Also run each day with its own primary delays.", False)
    dispatcher: ChosenDispatcher = dispatcher_option()

    def railway(self, given: Scenario) -> Scenario:
        return given

    def explore(self, runner: Runner) -> Iterator[Validation]:
        yield validated(runner, self.actuals, DispatcherSpec.of(self.dispatcher, runner.base), self.replay)

    def finding(self, state: Validation) -> Finding:
        return finding_of(state)

    def results(self, state: Validation) -> Results:
        return results_of(state)
