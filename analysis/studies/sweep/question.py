"""The options of `sweep`."""

from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.variants import with_value
from ...experiments.measuring.measures import measures_to_judge_by
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..compare.comparison import Comparison, Entry, compared
from ..question import AsGiven, ChosenDispatcher, ChosenMeasure, Question, dispatcher_option, measure_option, option
from ..shared.results import Results
from .finding import finding_of, results_of


class SweepQuestion(Question[Comparison]):
    """Run the scenario with each of the `values` for `vary`: `traffic`, or a path such as `fleets.Coal.size`."""

    positional: ClassVar = ("vary", "values", "dispatcher")
    files: ClassVar = ("sweep.csv", "replications.csv", "differences.csv")

    vary: str = option("text", "traffic, or a path such as fleets.Coal.size.", metavar="PATH")
    values: AsGiven[Sequence[Any]] = option("list", "The values to try.", metavar="A,B,C")
    dispatcher: ChosenDispatcher = dispatcher_option()
    measure: ChosenMeasure = measure_option()

    def railway(self, given: Scenario) -> Scenario:
        return given

    def explore(self, runner: Runner) -> Iterator[Comparison]:
        base, values = runner.base, list(dict.fromkeys(self.values))
        measures, policy = measures_to_judge_by(self.measure, base), DispatcherSpec.of(self.dispatcher, base)
        if len(values) < 2:
            raise InputError("a sweep needs two or more different values. Give them as in --values 5,6,7.")
        entries = [Entry(str(one), with_value(base, self.vary, one), policy, str(one), policy.label) for one in values]
        return compared(runner, entries, measures)

    def finding(self, state: Comparison) -> Finding:
        return finding_of(state, self.vary)

    def results(self, state: Comparison) -> Results:
        return results_of(state, self.vary)
