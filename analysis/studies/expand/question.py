"""The options of `expand`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.changes.catalogue import WEIGHED, proposed
from ....scenarios.changes.listing import Listing, listed
from ....scenarios.policies import DispatcherSpec
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import AsGiven, ChosenDispatcher, Question, candidates_option, dispatcher_option, option
from ..shared.results import Results
from .expanding import expanded, todays_case
from .expansion import Expansion, target_of
from .finding import finding_of
from .results import results_of


class ExpandQuestion(Question[Expansion]):
    """The sets of changes that carry most for their cost, and the cheapest that reaches the target `to`.

    The target is tonnes a year, or trains a day without fleets, or a gain such as "25%".
    """

    files: ClassVar = ("frontier.csv", "parts.csv", "unpriced.csv", "improved.yaml")

    to: AsGiven[float | str | None] = option(
        "text", "A gain such as 25%, or tonnes a year such as 75Mt, or without fleets trains a day.", None, "TARGET"
    )
    candidates: AsGiven[Listing | None] = candidates_option()
    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[Expansion]:
        base, target = runner.base, None if self.to is None else target_of(self.to)
        today = todays_case(runner, DispatcherSpec.of(self.dispatcher, base))
        found = proposed(base, WEIGHED, None) if self.candidates is None else listed(base, self.candidates, runner.warn)
        return expanded(runner, today, found, target)

    def finding(self, state: Expansion) -> Finding:
        return finding_of(state)

    def results(self, state: Expansion) -> Results:
        return results_of(state)
