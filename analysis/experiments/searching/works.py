"""The railway with any of the candidates built."""

from collections import Counter
from collections.abc import Iterator, Sequence

from ....scenarios.changes.change import Change
from ....scenarios.changes.combining import edits_of, in_order
from ....scenarios.changes.descriptions import repeated, together
from ....scenarios.changes.kinds.sidings import evenly_spaced, replaced_sidings, with_stranding_noted
from ....scenarios.errors import InputError, Mistakes
from ....scenarios.scenario import Scenario
from ....scenarios.variants import Edit, edited, with_demand_of

Choice = tuple[int, ...]
"""Candidates that are built together, by their places and in that order. One that is bought twice stands twice."""


class Works:
    def __init__(self, base: Scenario, found: Sequence[Change]) -> None:
        self.base = base
        built = [(candidate, scenario) for candidate in found if (scenario := self.with_edits(candidate.edits))]
        if not built:
            raise InputError(
                f"{base.name} has no section where such a change can be made. List your own with --candidates."
            )
        self.candidates = [with_stranding_noted(candidate, base, scenario) for candidate, scenario in built]
        self._built: dict[Choice, Scenario | None] = {(n,): scenario for n, (_, scenario) in enumerate(built)}
        self._built[()] = base

    def with_edits(self, edits: Sequence[Edit]) -> Scenario | None:
        """With prices, what is earned must not grow merely because larger trains raise a demand that is in trips."""
        try:
            built = edited(self.base, edits, f"{self.base.name} improved", Mistakes(""))
            return with_demand_of(self.base, built) if self.base.spec.prices else built
        except InputError:
            return None

    def built(self, choice: Choice) -> Scenario | None:
        """None if the changes cannot be made together."""
        if choice not in self._built:
            try:
                self._built[choice] = self.with_edits([edit for _, edit in self.edits(choice)])
            except InputError:
                self._built[choice] = None
        return self._built[choice]

    def edits(self, choice: Choice) -> list[tuple[Change, Edit]]:
        return edits_of(self.base, in_order([self.candidates[n] for n in choice]))

    def label(self, choice: Choice) -> str:
        return (
            together([repeated(self.candidates[n].label, count) for n, count in Counter(choice).items()]) or "as it is"
        )

    def cost(self, choice: Choice) -> float | None:
        costs = [self.candidates[n].cost for n in choice]
        return None if None in costs else round(sum(cost or 0 for cost in costs), 6)

    def grown(self, choice: Choice, pool: Sequence[int]) -> Iterator[Choice]:
        """With one more candidate; or with one more siding in a section, and all of them there spaced evenly."""
        for larger in (tuple(sorted((*choice, n))) for n in pool if choice.count(n) < self.candidates[n].most):
            if not replaced_sidings([self.candidates[n] for n in larger]):
                yield larger
        sidings = [n for n in choice if self.candidates[n].kind == "siding"]
        for section in {self.candidates[n].place for n in sidings}:
            there = [n for n in sidings if self.candidates[n].place == section]
            if spaced := evenly_spaced(self.candidates, section, len(there) + 1):
                yield tuple(sorted({*choice} - {*there} | {*spaced}))
