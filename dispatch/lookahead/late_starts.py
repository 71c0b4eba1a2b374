"""When a train that has not turned up is expected. A plan that took it to be punctual would hold others for it."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from statistics import median_high

from ..state import State

_REMEMBERED = 200
_ENOUGH_OF_A_KIND = 3


def expected_starts(state: State, trains: Iterable[int], departures: Sequence[int]) -> dict[int, int]:
    """For those that are likely to be late, going by the trains that have left so far: if enough have, by those of
    the same class and origin."""
    problem, expected = state.problem, {}

    def kind(train: int) -> tuple[str, str | None]:
        first, *_ = operations = problem.trains[train].operations[:2]
        return first.train_class, problem.section_of(operations[-1])

    recent: dict[tuple[str, str | None], list[int]] = {}
    for train, late in islice(reversed(state.late_by.items()), _REMEMBERED):
        recent.setdefault(kind(train), []).append(late)
    of_all = sorted(chain(*recent.values()))
    of_kind = {key: sorted(delays) for key, delays in recent.items() if len(delays) >= _ENOUGH_OF_A_KIND}
    for train in trains:
        if train in state.late_by or state.position[train] > 0:
            continue
        seen, overdue = of_kind.get(kind(train), of_all), state.halted.get(train)
        if overdue is None:
            # One late train is no habit.
            if sum(map(bool, seen)) > max(1, len(seen) / 2):
                expected[train] = max(state.now, departures[train]) + median_high(seen)
        elif later := seen[bisect_right(seen, state.now - overdue.since) :]:
            expected[train] = overdue.since + median_high(later)
    return expected
