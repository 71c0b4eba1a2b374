"""The options of `throughput`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.policies import DispatcherSpec
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import ChosenDispatcher, Question, dispatcher_option, option
from ..shared.results import Results
from .finding import finding_of, results_of
from .throughput import Throughput, sustained


class ThroughputQuestion(Question[Throughput]):
    """The tonnes in 365 days with unlimited demand, what limits them, and whether each mine gets today's demand.

    With a `mine`, also how much more it can send while every other mine still gets its demand.
    """

    files: ClassVar = ("contracts.csv", "limits.csv", "stretches.csv", "losses.csv", "months.csv", "sustained.yaml")

    mine: str | None = option("text", "Also find how much more this mine can send.", None, "NAME")
    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[Throughput]:
        return sustained(runner, DispatcherSpec.of(self.dispatcher, runner.base), self.mine)

    def finding(self, state: Throughput) -> Finding:
        return finding_of(state)

    def results(self, state: Throughput) -> Results:
        return results_of(state)
