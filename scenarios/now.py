"""The state of the railway at the time from which a run starts, beyond what the problem's trains show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from .errors import KeyPath
from .schema.disturbances import Breakdown


class Waiting(NamedTuple):
    """As the fields of these names in `sim/train_row.py`."""

    since: int
    passed_over: int
    let_pass: int


class ConsistState(NamedTuple):
    trips_to_service: int | None = None
    ready_at: int = 0
    """Of one that stands at its base for its service."""


@dataclass(frozen=True)
class Now:
    """Times are ticks."""

    time: int = 0
    under_way: Mapping[str, int | None] = field(default_factory=dict)
    """For each train and trip that has set out, how long its crew has worked; None if it has no crew yet."""
    stops: tuple[Breakdown, ...] = ()
    """What `stopped_for` says."""
    waiting: Mapping[str, Waiting] = field(default_factory=dict)
    order: tuple[str, ...] = ()
    """The trains that ask for their tracks before any others, in their turn."""
    open_choices: Mapping[KeyPath, tuple[str, list[int]]] = field(default_factory=dict)
    """The rows without a `track` where that may matter, each with its train and the tracks that it could have."""
    day_begins: int = 0
    """Where `time` was taken as a later day, so is any time of day that would be over before this."""
    consists: Mapping[tuple[int, int], ConsistState] = field(default_factory=dict)
    """By the fleet and the number within it. Those under way come first, in the order of their trips."""
    done: Mapping[str, float] = field(default_factory=dict)
    """For each train and trip that has set out, the share of its section that is behind it."""

    def consist(self, fleet: int, number: int) -> ConsistState:
        return self.consists.get((fleet, number), ConsistState())
