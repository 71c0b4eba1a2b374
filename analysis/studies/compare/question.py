"""The options of `compare`."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from ....scenarios.load import Source, load
from ....scenarios.policies import AnyDispatcher
from ....scenarios.processes import with_own
from ....scenarios.scenario import Scenario
from ...experiments.measuring.measures import ON_TIME, measures_to_judge_by
from ...experiments.running.runner import Runner
from ...experiments.running.settings import minutes
from ...findings.finding import Finding
from ..question import AsGiven, ChosenMeasure, Question, measure_option, option
from ..shared.results import Results
from .comparison import Comparison, compared, entries_of
from .finding import finding_of
from .results import FILES, results_of


class CompareQuestion(Question[Comparison]):
    """Run each dispatcher on the input and on each variant, and say which is best by `measure`.

    With `precision`, such as 0.02, runs are added until every interval of the measure is within that share of the
    first option's mean; `replications` is then the most to make.
    """

    positional: ClassVar = ("dispatchers",)
    files: ClassVar = FILES

    dispatchers: AsGiven[Sequence[AnyDispatcher]] = option("list", "The dispatchers, named as for run.", (), "A,B,C")
    variants: AsGiven[Sequence[Source | Scenario]] = option("railways", "Other railways to compare.", (), "FILE,FILE")
    measure: ChosenMeasure = measure_option()
    precision: float | None = option("number", "Run until the intervals are this share of the mean.", None)
    on_time: AsGiven[Sequence[float | str]] = option(
        "list", "How late a train may be and count as on time.", ON_TIME, "TIME,TIME"
    )

    def railway(self, given: Scenario) -> Scenario:
        return given

    def explore(self, runner: Runner) -> Iterator[Comparison]:
        # A file cannot name processes, so a variant that is not loaded yet has those of the base.
        own = runner.base.processes
        variants = (one if isinstance(one, Scenario) else with_own(load(one), own) for one in self.variants)
        railways, limits = [runner.base, *variants], tuple(map(minutes, self.on_time))
        by_railway = [measures_to_judge_by(self.measure, railway, limits) for railway in railways]
        measures = [name for name in by_railway[0] if all(name in others for others in by_railway)]
        runner.warnings |= dict.fromkeys(warning for railway in railways for warning in railway.warnings)
        return compared(runner, entries_of(railways, self.dispatchers), measures, limits, self.precision)

    def finding(self, state: Comparison) -> Finding:
        return finding_of(state)

    def results(self, state: Comparison) -> Results:
        return results_of(state)
