"""The options of `risk`."""

import math
from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.changes.listing import Listing, listed
from ....scenarios.errors import InputError
from ....scenarios.load import with_written
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.uncertain.spread import spread_inputs
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.running.runner import Runner
from ...experiments.uncertainty.exploring import FEWEST_DRAWS, MOST_DRAWS
from ...experiments.uncertainty.results import RAILED, measure_of, result_for
from ...findings.finding import Finding
from ..question import (
    AsGiven,
    ChosenDispatcher,
    ChosenMeasure,
    Question,
    candidates_option,
    dispatcher_option,
    measure_option,
    option,
)
from ..shared.amounts import amount_in
from ..shared.results import Results
from .choices import NOTHING, candidates_of
from .finding import finding_of
from .results import results_of
from .risk import Risk, risk_of

USUAL_SPREAD = 0.2


class RiskQuestion(Question[Risk]):
    """The range of a measure over the uncertain inputs, the inputs that matter, and the chance of a `target`.

    With `candidates`, it also says how often each is best, and what each input is worth knowing before you choose.
    """

    files: ClassVar = ("inputs.csv", "choices.csv", "narrowing.csv", "limits.csv", "draws.csv", "ranges.yaml")
    draws_inputs: ClassVar = True

    measure: ChosenMeasure = measure_option("throughput, railed, cycle_time, weighted_delay")
    target: AsGiven[float | str | None] = option(
        "text", "Give the chance that the measure reaches this, such as 40Mt.", None, "TARGET"
    )
    candidates: AsGiven[Listing | None] = candidates_option()
    spread: float | None = option(
        "number", "Without 'uncertain', how far inputs vary either way; 0.2 by default.", None
    )
    draws: int | None = option("integer", "Draws of the inputs to run. By default, until enough is seen.", None, "N")
    dispatcher: ChosenDispatcher = dispatcher_option()

    def _with_ranges(self, runner: Runner) -> tuple[Scenario, float | None]:
        """And the spread that they come from, if they are assumed."""
        base, spread = runner.base, USUAL_SPREAD if self.spread is None else self.spread
        if base.tree is None:
            raise InputError(f"{base.name} is not a scenario, so it has no inputs to vary. Use compare instead.")
        if not 0 < spread < 1:
            raise InputError(f"the spread is {spread:g}. Give a share above 0 and below 1, such as 0.2 for 20%.")
        if not base.spec.uncertain:
            return with_written(base, {"uncertain": spread_inputs(base.tree, spread)}), spread
        if self.spread is not None:
            runner.warn(f"--spread is not used, because {base.name} states its own ranges under 'uncertain'.")
        return base, None

    def explore(self, runner: Runner) -> Iterator[Risk]:
        base, spread = self._with_ranges(runner)
        if self.draws is not None and not FEWEST_DRAWS <= self.draws <= MOST_DRAWS:
            raise InputError(f"the number of draws is {self.draws}. Give {FEWEST_DRAWS} to {MOST_DRAWS:,}.")
        target = None if self.target is None else amount_in(self.target)
        if target is not None and not math.isfinite(target):
            raise InputError(f"the target is '{self.target}'. Give a value of the measure, such as 600, or 40Mt.")
        measure = measure_of(self.measure or ("throughput" if base.trips else "weighted_delay"), base)
        if measure in (THROUGHPUT, RAILED) and not base.trips:
            raise InputError(f"{base.name} has no fleet with trips, so it moves no tonnes. Choose another --measure.")
        changes = [] if self.candidates is None else listed(base, self.candidates, runner.warn)
        if any(change.name == NOTHING for change in changes):
            raise InputError(f"a candidate is named '{NOTHING}', which stands for building none. Rename it.")
        main = result_for(runner, base, DispatcherSpec.of(self.dispatcher, base), measure)
        return risk_of(runner, main, measure, candidates_of(changes), target, spread, self.draws)

    def finding(self, state: Risk) -> Finding:
        return finding_of(state)

    def results(self, state: Risk) -> Results:
        return results_of(state)
