"""The railway with any of the candidates built."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ....scenarios.changes.change import Change
from ....scenarios.changes.combining import edits_of, go_together, in_order, with_all_needed
from ....scenarios.changes.descriptions import repeated, together
from ....scenarios.changes.kinds.sidings import evenly_spaced, replaced_sidings, with_stranding_noted
from ....scenarios.errors import InputError, Mistakes
from ....scenarios.scenario import Scenario
from ....scenarios.variants import Edit, edited, with_demand_of
from ..running.case import Case

Choice = tuple[int, ...]
"""Candidates that are built together, by their places and in that order. One that is bought twice stands twice."""


def plus(choice: Choice, *more: int) -> Choice:
    return tuple(sorted((*choice, *more)))


def less(choice: Choice, n: int) -> Choice:
    place = choice.index(n)
    return choice[:place] + choice[place + 1 :]


class Works:
    """A choice stands for its candidates and all that they need."""

    def __init__(self, base: Scenario, found: Sequence[Change]) -> None:
        self.base, self.candidates = base, list(found)
        self._built: dict[Choice, Scenario | None] = {(): base}
        self._needed = [with_all_needed(found, [n]) if found[n].needs else [n] for n in range(len(found))]
        if any(train_class.braking for train_class in base.classes.values()):
            for n, candidate in enumerate(found):
                if any(edit.section for edit in candidate.edits) and (built := self.built((n,))):
                    self.candidates[n] = with_stranding_noted(candidate, base, built)
        self._present_costs = {change: change.present_cost(base.spec.prices) for change in self.candidates}

    def only_buildable(self) -> "Works":
        """Without the proposed changes that the railway has no room for."""
        kept = [n for n in range(len(self.candidates)) if self.built((n,))]
        if not kept:
            raise InputError(
                f"{self.base.name} has no section where such a change can be made. List your own with --candidates."
            )
        self._built = {(): self.base} | {(place,): self._built[n,] for place, n in enumerate(kept)}
        self.candidates = [self.candidates[n] for n in kept]
        self._needed = [with_all_needed(self.candidates, [n]) for n in range(len(kept))]
        return self

    def whole(self, choice: Iterable[int]) -> Choice:
        choice = tuple(choice)
        return plus(choice, *{needed for n in choice for needed in self._needed[n]} - {*choice})

    def without(self, choice: Choice, dropped: Iterable[int]) -> Choice:
        """Without any of those, or anything that needs them, or work that only enabled them."""
        dropped = set(dropped)
        return self.whole(n for n in choice if dropped.isdisjoint(self._needed[n]) and self.candidates[n].edits)

    def changes(self, choice: Choice) -> list[Change]:
        return [self.candidates[n] for n in self.whole(choice)]

    def is_allowed(self, choice: Choice) -> bool:
        return go_together(self.changes(choice)) and all(choice.count(n) <= self.candidates[n].most for n in choice)

    def is_sensible(self, choice: Choice) -> bool:
        """To buy at once."""
        return self.is_allowed(choice) and not replaced_sidings(self.changes(choice))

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
                self._built[choice] = self.with_edits(self.plain_edits(choice)) if self.is_allowed(choice) else None
            except InputError:
                self._built[choice] = None
        return self._built[choice]

    def edits(self, choice: Choice, years: Mapping[int, int] | None = None) -> list[tuple[Change, Edit]]:
        """`years` has the year in which each is bought, if they are not all bought at once."""
        bought = {self.candidates[n]: year for n, year in (years or {}).items()}
        return edits_of(self.base, sorted(in_order(self.changes(choice)), key=lambda change: bought.get(change, 0)))

    def plain_edits(self, choice: Choice, years: Mapping[int, int] | None = None) -> list[Edit]:
        return [edit for _, edit in self.edits(choice, years)]

    def case(self, today: Case, choice: Choice, years: Mapping[int, int] | None = None) -> Case:
        """It is built only where it is run."""
        if not choice:
            return today
        return today.edited(f"{today.label}, {self.names(choice)}", *self.plain_edits(choice, years))

    def label(self, choice: Choice) -> str:
        counts = Counter(self.changes(choice))
        return together([repeated(change.label, count) for change, count in counts.items()]) or "as it is"

    def names(self, choice: Choice) -> str:
        return "; ".join(repeated(change.name, count) for change, count in Counter(self.changes(choice)).items())

    def cost(self, choice: Choice) -> float | None:
        costs = [change.cost for change in self.changes(choice)]
        return None if None in costs else round(sum(cost or 0 for cost in costs), 6)

    def present_cost(self, choice: Choice) -> float:
        """The plain cost, without prices."""
        return round(sum(self._present_costs[change] for change in self.changes(choice)), 6)

    def grown(self, choice: Choice, pool: Sequence[int]) -> Iterator[Choice]:
        """With one more candidate; or with one more siding in a section, and all of them there spaced evenly."""
        for n in pool:
            if (n in choice or n not in self.whole(choice)) and self.is_sensible(larger := plus(choice, n)):
                yield larger
        sidings = [n for n in choice if self.candidates[n].kind == "siding"]
        for section in dict.fromkeys(self.candidates[n].place for n in sidings):
            there = [n for n in sidings if self.candidates[n].place == section]
            if spaced := evenly_spaced(self.candidates, section, len(there) + 1):
                yield tuple(sorted({*choice} - {*there} | {*spaced}))
