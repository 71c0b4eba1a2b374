"""The state of the railway at the time from which a run starts, beyond what the problem's trains show."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .schema.disturbances import Breakdown


@dataclass(frozen=True)
class Now:
    """Times are ticks."""

    time: int = 0
    under_way: Mapping[str, int | None] = field(default_factory=dict)
    """For each train and trip that has set out, how long its crew has worked; None if it has no crew yet."""
    stops: tuple[Breakdown, ...] = ()
    """What `stopped_for` says."""
