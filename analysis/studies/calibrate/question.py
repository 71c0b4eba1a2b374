"""The options of `calibrate`."""

from collections.abc import Iterator
from typing import Any, ClassVar

from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ...calibration.calibrating import Calibration, calibrated
from ...calibration.observed import Actuals
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import AsGiven, ChosenDispatcher, Question, dispatcher_option, option
from ..shared.results import Results
from .finding import finding_of, results_of


def actuals_option() -> Any:
    words = "A CSV file or workbook of date, train, section, arrive and depart."
    return option("file", words, metavar="ACTUALS", flag=None)


class CalibrateQuestion(Question[Calibration]):
    """Fit the scenario to a table of `date,train,section,arrive,depart`. Saving the study writes `calibrated.yaml`."""

    positional: ClassVar = ("actuals", "dispatcher")
    files: ClassVar = ("places.csv", "kinds.csv", "passed_over.csv", "calibrated.yaml")

    actuals: AsGiven[Actuals] = actuals_option()
    dispatcher: ChosenDispatcher = dispatcher_option()

    def railway(self, given: Scenario) -> Scenario:
        return given

    def explore(self, runner: Runner) -> Iterator[Calibration]:
        yield calibrated(runner, self.actuals, DispatcherSpec.of(self.dispatcher, runner.base))

    def finding(self, state: Calibration) -> Finding:
        return finding_of(state)

    def results(self, state: Calibration) -> Results:
        return results_of(state)
