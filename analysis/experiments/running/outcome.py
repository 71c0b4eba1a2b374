"""What one run measured. Each method fills the fields that it knows, with values that JSON can hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Outcome:
    failure: str | None = None
    """Why the run could not be finished. Then nothing was measured."""
    is_unbuildable: bool = False
    """The failure is that the case's edits cannot be made together."""
    measures: dict[str, Any] = field(default_factory=dict)
    """Of all trains, by the measure's name. One that the run cannot tell is None or absent."""
    classes: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The same for each class."""

    # Of any run
    seconds: float = 0
    """That the dispatcher took for its `decisions`."""
    decisions: int = 0
    moves: int = 0
    effort: int = 0
    struck: Mapping[str, int] = field(default_factory=dict)
    """How often each disturbance happened."""

    # Of a scenario as it is written
    timetabled: int = 0
    waiting: float = 0
    """The share of their journeys that the `timetabled` trains wait for others."""
    fleets: Sequence[Mapping[str, Any]] = ()
    """Each fleet's `Delivered`."""
    idle_ends: Sequence[str] = ()
    unmet: str | None = None
    """Why some of the demand was never railed."""

    # Of a long run. Rates are for a year.
    warm_up: float | None = None
    parts: Sequence[float] = ()
    """The tonnes in each part of the horizon."""
    contracts: Sequence[float] = ()
    """The tonnes of each contract."""
    flows: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """For each mine, pile and route, the share of its demand that got through in each part."""
    chain: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    """The share of the time that each part of the chain was needed, by kind and place."""
    without_meets: float = 0
    """The tonnes if no train were in another's way."""
    downtime: Mapping[str, float] = field(default_factory=dict)
    """For each kind of failure, how much more of the time it lasted than it does on average."""
    months: Sequence[float] = ()
    """The tonnes of each, from January, if any differ."""
    backlog: Sequence[float] = ()
    """With seasons, the most tonnes by which deliveries fall behind the demand, and the month of that, from 0."""
    delay_a_train: float | None = None

    # Where the use of the track is asked for
    sections: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    stretches: Sequence[Mapping[str, float]] = ()

    # Of a run with a possession
    start: float = 0
    """As a share of the repetition."""
    by_start: Mapping[str, Sequence[float]] = field(default_factory=dict)
    """The tonnes and the delay, as they are counted for each of some even starts."""
    tonnes_by_time: Sequence[float] = ()
    stocks_last: float = 0
    """The minutes after its end until its stocks have settled."""

    # Of a forecast. Times are ticks.
    arrivals: Sequence[tuple[str, str, int]] = ()
    ships: Sequence[tuple[str, str, int]] = ()
    holds: Sequence[tuple[str, str, str | None]] = ()
    paths: Mapping[str, Sequence[tuple[str, int]]] = field(default_factory=dict)
    standing: Sequence[float] = ()
    last_held: int = 0
    """When the last wait ends that is traced to one of a forecast's stoppages."""

    def as_saved(self) -> dict[str, Any]:
        """`Outcome(**saved)` is the same again."""
        empty = vars(Outcome())
        return {name: value for name, value in vars(self).items() if value != empty[name]}
