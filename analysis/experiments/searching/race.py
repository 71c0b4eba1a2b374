"""The one race: options run on the same days, and ever more runs go to those that may still win."""

import math
from collections.abc import Callable, Hashable, Sequence
from statistics import fmean
from typing import Generic, NamedTuple, TypeVar

Entrant = TypeVar("Entrant", bound=Hashable)
Sample = Sequence[float]
"""A score in each replication."""

_EARLY_ROUNDS, _KEPT_EARLY = 2, 4


class Rounds(NamedTuple):
    first: int
    """The replications of the first round. Each further round doubles them."""
    most: int
    runs: float = math.inf
    """For the whole race. The worst entrants are dropped if these would not last."""


class Raced(Generic[Entrant]):
    def __init__(self, samples: dict[Entrant, Sample], field: list[Entrant], dropped: list[Entrant]) -> None:
        self.samples = samples
        """Of each, from the last round that it took part in."""
        self.field = field
        """The leader, and those of the last round that may still win."""
        self.ranked = field + dropped


def mean_of(sample: Sample) -> float:
    return fmean(sample) if sample else -math.inf


def lead(leader: Sample, other: Sample) -> list[float]:
    return [ahead - behind for ahead, behind in zip(leader, other, strict=False)]


def race(
    entrants: Sequence[Entrant],
    scores: Callable[[Sequence[Entrant], int], Sequence[Sample]],
    rounds: Rounds,
    may_win: Callable[[Sample, Sample], bool],
    is_decided: Callable[[Sequence[Sample]], bool] = lambda samples: len(samples) < 2,
) -> Raced[Entrant]:
    """`may_win` sets an entrant's sample against the leader's. Of equal entrants, the earlier ranks first."""
    field, dropped, samples = list(entrants), list[Entrant](), dict[Entrant, Sample]()
    places, count = {entrant: place for place, entrant in enumerate(field)}, min(rounds.first, rounds.most)
    left = rounds.runs - count * len(field)
    while field:
        samples |= zip(field, scores(field, count), strict=True)
        field.sort(key=lambda entrant: (-round(mean_of(samples[entrant]), 6), places[entrant]))
        open_ = [field[0], *(entrant for entrant in field[1:] if may_win(samples[entrant], samples[field[0]]))]
        room = left / max(1, math.ceil(math.log2(len(open_))) - 1) / count
        kept = open_[: math.floor(max(min(room, len(open_)), _KEPT_EARLY * (count <= _EARLY_ROUNDS * rounds.first)))]
        is_over = count >= rounds.most or not kept or is_decided([samples[entrant] for entrant in kept])
        kept = open_ if is_over else kept
        field, dropped = kept, [entrant for entrant in field if entrant not in kept] + dropped
        if is_over:
            break
        left, count = left - count * len(field), min(rounds.most, 2 * count)
    return Raced(samples, field, dropped)
