"""The options of `possession`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import ClassVar

from ....scenarios.policies import DispatcherSpec
from ...experiments.measuring.measures import own_among
from ...experiments.running.runner import Runner
from ...experiments.running.settings import minutes
from ...findings.finding import Finding
from ..question import AsGiven, ChosenDispatcher, ChosenMeasure, Question, dispatcher_option, measure_option, option
from ..shared.results import Results
from .finding import finding_of, results_of
from .possession import Possession, closed_for, measures_for, ranked


class PossessionQuestion(Question[Possession]):
    """Rank the times at which one `section`, or several together, could be closed for the `duration`."""

    files: ClassVar = ("windows.csv",)

    section: AsGiven[Sequence[str]] = option("names", "What is closed. Give it once for each section.", metavar="NAME")
    duration: AsGiven[float | str] = option("time", "For how long, such as 6h.", metavar="TIME", flag="--for")
    step: AsGiven[float | str] = option("time", "The time between the starts that are tried.", "1h", "TIME")
    measure: ChosenMeasure = measure_option("money, tonnes, weighted_delay")
    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[Possession]:
        base, apart = runner.base, minutes(self.step, "--step")
        closed = closed_for(base, self.section, minutes(self.duration, "--for"), apart)
        measures, policy = measures_for(base, self.measure), DispatcherSpec.of(self.dispatcher, base)
        return ranked(runner, policy, replace(closed, own=own_among(*measures)), apart, measures)

    def finding(self, state: Possession) -> Finding:
        return finding_of(state)

    def results(self, state: Possession) -> Results:
        return results_of(state)
