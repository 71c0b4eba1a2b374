"""The options of `sidings`."""

from collections.abc import Iterator, Sequence
from typing import ClassVar

from ....scenarios.changes.catalogue import KINDS, proposed
from ....scenarios.changes.listing import Listing, listed
from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ...experiments.measuring.measures import measures_to_judge_by
from ...experiments.running.runner import Runner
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
from ..shared.results import Results
from . import finding, priced_finding, results
from .choosing import Sidings, Wanted, built
from .worth import Priced, priced


class SidingsQuestion(Question[Sidings | Priced]):
    """Rank what could be built by its saving, and choose the best `add` of them, or the best within a `budget`.

    With prices, they are ranked by net present value, and nothing is chosen unless it pays.
    """

    files: ClassVar = ("candidates.csv", "improved.yaml")

    add: int | None = option("integer", "Choose up to this many changes; 1 by default.", None, "N")
    budget: float | None = option("number", "The most to spend: your costs, or km of new track.", None)
    candidates: AsGiven[Listing | None] = candidates_option()
    changes: Sequence[str] | None = option("list", f"Any of {', '.join(KINDS)}.", None, "A,B")
    dispatcher: ChosenDispatcher = dispatcher_option()
    measure: ChosenMeasure = measure_option()

    def explore(self, runner: Runner) -> Iterator[Sidings | Priced]:
        base, add, budget, changes = runner.base, self.add, self.budget, self.changes
        if base.network is None:
            raise InputError(f"{base.name} has no sections to build on. Give a scenario file.")
        if (add is not None and add < 1) or (budget is not None and not budget > 0):
            raise InputError("--add must be 1 or more, and --budget more than 0.")
        if self.candidates is not None and changes is not None:
            raise InputError("--changes picks among proposed candidates, so it does not go with --candidates.")
        measures, policy = measures_to_judge_by(self.measure, base), DispatcherSpec.of(self.dispatcher, base)
        if self.candidates is None:
            found = proposed(base, changes, add or (None if budget else 1))
        else:
            found = listed(base, self.candidates, runner.warn)
        may_double = any(given is not None for given in (budget, changes, self.candidates))
        wanted = Wanted(add, budget, list(changes) if changes else None, may_double)
        if base.spec.prices is not None:
            return priced(runner, policy, measures[0] if self.measure else None, found, wanted)
        return built(runner, policy, measures, found, wanted)

    def finding(self, state: Sidings | Priced) -> Finding:
        return priced_finding.finding_of(state) if isinstance(state, Priced) else finding.finding_of(state)

    def results(self, state: Sidings | Priced) -> Results:
        return results.with_prices(state) if isinstance(state, Priced) else results.results_of(state)
