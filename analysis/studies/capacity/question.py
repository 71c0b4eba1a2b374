"""The options of `capacity`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.policies import DispatcherSpec
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import ChosenDispatcher, Question, dispatcher_option
from ..shared.results import Results
from .capacity import Capacity, rated
from .finding import finding_of, results_of


class CapacityQuestion(Question[Capacity]):
    """The bottleneck, the traffic that the line sustains, and the capacity and use of each stretch."""

    files: ClassVar = ("sections.csv", "stretches.csv", "traffic.csv", "limits.csv")

    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[Capacity]:
        return rated(runner, DispatcherSpec.of(self.dispatcher, runner.base))

    def finding(self, state: Capacity) -> Finding:
        return finding_of(state)

    def results(self, state: Capacity) -> Results:
        return results_of(state)
