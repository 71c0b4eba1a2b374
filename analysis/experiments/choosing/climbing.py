"""A first way up from today's railway, which also shows which of many candidates matter.

Each step buys what adds most for its cost. Where no one thing helps, several are bought together.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import Protocol

from ....scenarios.changes.kinds.sidings import is_one_of_several
from ..searching.use import Use
from .works import Choice, Works, plus

SHORT_LIST = 12
"""Of so many candidates, all are tried at every step."""
_OF_ONE_SECTION = ("siding", "track", "double", "signals", "lengthen")
_BUNDLES, _MOST_COPIES = (1, 3, 9, 27, 1000), 9
_PLACES, _TRIED_AGAIN, _STILL_GOOD, _MOST_PRUNED = 3, 3, 0.5, 14


class Measuring(Protocol):
    @property
    def slight(self) -> float:
        """A smaller share of gain may be chance, or does not matter."""
        ...

    def loads(self, choices: Sequence[Choice]) -> list[float]:
        """Minus infinity for one that cannot be built."""
        ...

    def use(self, choice: Choice) -> Use: ...


def by_promise(works: Works, pool: Sequence[int], use: Callable[[], Use]) -> list[list[int]]:
    """First all that is not tied to one section. Then each section's candidates, taking in turn the fullest section
    and the one that trains wait for most."""
    local: dict[str, list[int]] = {}
    for n in pool if len(pool) > SHORT_LIST else ():
        if works.candidates[n].kind in _OF_ONE_SECTION:
            local.setdefault(works.candidates[n].place, []).append(n)
    general = [n for n in pool if n not in local.get(works.candidates[n].place, ())]
    if not local:
        return [general]
    found = use()
    fullest = [name for stretch in found.stretches for name in stretch.sections]
    delaying = sorted(found.sections, key=lambda name: -found.sections[name].delay_caused)
    # A loop that is too short is in no train's way, and so looks empty.
    too_short = [place for place, own in local.items() if any(works.candidates[n].kind == "lengthen" for n in own)]
    order = [name for names in zip_longest(fullest, too_short, delaying) for name in names]
    places = (name if name in local else (name or "").removesuffix(" beyond") for name in order)
    return [general, *(local[place] for place in dict.fromkeys([*places, *local]) if place in local)]


class Climb:
    def __init__(self, works: Works, measuring: Measuring, prices: dict[int, float]) -> None:
        """Only the candidates that have `prices` are bought."""
        self._works, self._measuring, self._prices = works, measuring, prices
        self._pool = [n for n in prices if works.candidates[n].edits and not is_one_of_several(works.candidates[n])]
        self._least = 1e-6 * max(map(abs, prices.values()), default=0) or 1
        self.promising: dict[int, None] = {}
        """Those that have helped, and then those that are not tied to a section."""
        self._general: list[int] = []

    def shortlist(self) -> list[int]:
        if len(self._prices) <= SHORT_LIST:
            return list(self._prices)
        return sorted(set(self._works.whole([*self.promising, *self._general])))

    def steps(self, goal: float, is_spent: Callable[[], bool], owned: Choice = ()) -> Iterator[Choice]:
        helped: list[int] = []
        worth = math.inf
        while self._measuring.loads([owned])[0] < goal and not is_spent():
            # What helped at the last step probably still does.
            found = self._helping(owned, self._singles(owned, helped[:_TRIED_AGAIN]))
            if not found or max(found.values()) < _STILL_GOOD * worth:
                self._general, *local = groups = by_promise(
                    self._works, self._pool, partial(self._measuring.use, owned)
                )
                tried = [*self._general, *(n for group in local[:_PLACES] for n in group), *helped]
                found, helped = self._helping(owned, self._singles(owned, tried)) or self._together(owned, groups), []
                worth = max(found.values(), default=0)
            if not found:
                return
            ranked = sorted(found, key=lambda choice: -found[choice])
            better = [n for choice in ranked for n in choice if choice.count(n) > owned.count(n)]
            helped = list(dict.fromkeys([*better, *helped]))
            self.promising |= dict.fromkeys(better)
            yield (owned := ranked[0])
            helped = [n for n in helped if owned.count(n) < self._works.candidates[n].most]

    def _singles(self, owned: Choice, tried: Sequence[int]) -> list[Choice]:
        """A second track takes the place of the sidings in its section."""
        works, found = self._works, list(self._works.grown(owned, tried)) if tried else []
        for n in tried:
            if works.candidates[n].kind == "double" and n not in owned:
                sidings = [m for m in owned if works.candidates[m].place == works.candidates[n].place]
                found += works.grown(
                    works.without(owned, [m for m in sidings if works.candidates[m].kind == "siding"]), [n]
                )
        return [choice for choice in dict.fromkeys(map(works.whole, found)) if self._prices.keys() >= {*choice}]

    def _cost(self, choice: Choice) -> float:
        return sum(self._prices.get(n, 0) for n in choice)

    def _helping(self, owned: Choice, larger: Sequence[Choice]) -> dict[Choice, float]:
        """Each that helps, with its gain for its cost."""
        before, *after = self._measuring.loads([owned, *larger])
        return {
            choice: (load - max(0, before)) / max(self._least, self._cost(choice) - self._cost(owned))
            for choice, load in zip(larger, after, strict=True)
            if load > max(0, before) * (1 + self._measuring.slight)
        }

    def _together(self, owned: Choice, groups: Sequence[Sequence[int]]) -> dict[Choice, float]:
        """Ever more sections are relieved, and ever more bought of what can be, until that helps. What the gain can do
        without is then left out."""
        works = self._works
        for count in _BUNDLES:
            bundle = owned
            tried = [n for group in groups[: 1 + count] for n in sorted(group, key=lambda n: self._prices[n])]
            for n in [one for one in tried for _ in range(min(count, _MOST_COPIES, works.candidates[one].most))]:
                larger = works.whole(plus(bundle, n))
                bundle = larger if works.is_allowed(larger) and self._prices.keys() >= {*larger} else bundle
            if found := self._helping(owned, [bundle]):
                return self._pruned(owned, bundle, found[bundle])
        return {}

    def _pruned(self, owned: Choice, bundle: Choice, worth: float) -> dict[Choice, float]:
        """Whole kinds go first, and the dearest first."""
        works = self._works
        new = sorted((n for n in set(bundle) if bundle.count(n) > owned.count(n)), key=lambda n: (-self._prices[n], n))
        kinds = dict.fromkeys(works.candidates[n].kind for n in new)
        groups = [[n for n in new if works.candidates[n].kind == kind] for kind in kinds] if len(new) > 4 else []
        singles = 0
        for group in [*groups, *([n] for n in new)]:
            rest = works.without(bundle, group)
            rest = plus(rest, *(n for n in set(owned) for _ in range(owned.count(n) - rest.count(n))))
            if rest in (bundle, owned) or (singles := singles + (len(group) == 1)) > _MOST_PRUNED:
                continue
            if (without := self._helping(owned, [rest]).get(rest, 0)) > worth:
                bundle, worth = rest, without
        return {bundle: worth}
