"""What the calendar does to the tonnes: each month's, the backlog, and the railway without each closure or season."""

from collections.abc import Iterator, Sequence
from statistics import mode
from typing import NamedTuple

from ....scenarios.building.scenario import rebuilt
from ....scenarios.errors import Mistakes
from ....scenarios.long_run.building import lasting_disturbances
from ....scenarios.long_run.timeline import closings
from ....scenarios.reading.salvage import copied
from ....scenarios.scenario import Scenario
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.measuring.samples import finished, values
from ...experiments.running.outcome import Outcome

SAILING = "waiting to sail"


class Backlog(NamedTuple):
    """The most by which deliveries fall behind today's demand in a year, and the month of that, from 0."""

    tonnes: Interval
    month: int


def backlog_in(runs: Sequence[Outcome], is_exact: bool) -> Backlog | None:
    if not (found := [run.backlog for run in finished(runs) if run.backlog]):
        return None
    return Backlog(interval([tonnes for tonnes, _ in found], exact=is_exact), mode(int(month) for _, month in found))


def months_in(runs: Sequence[Outcome], sustained: Interval) -> list[Interval]:
    """They add up to the sustained tonnes, which may have been corrected for the luck of the runs."""
    if not (found := [run.months for run in finished(runs) if run.months]):
        return []
    scale = sustained.mean / (interval(values(runs, THROUGHPUT)).mean or 1)
    return [
        interval([scale * tonnes for tonnes in month], exact=sustained.is_exact) for month in zip(*found, strict=True)
    ]


def without_each_closure_and_disturbance(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    """Closures, and disturbances with a `when`, that share a name are one cause, such as a wet season."""
    labels: dict[str, list[str]] = {}
    for label, spec in lasting_disturbances(base).items():
        labels.setdefault(spec.name if spec.when and spec.name else label, []).append(label)
    found = closings(base)
    unnamed = "other closures" if any(closing.name for closing in found) else "closures"
    places: dict[str, list[int]] = {}
    for closing in found:
        places.setdefault(closing.name or unnamed, []).extend(closing.places)
    for cause in labels | places:
        yield cause, _without_closures(base, places.get(cause, ())).leaving_out(*labels.get(cause, ()))
    if any(port.sailing for port in base.spec.ports.values()):
        tree = copied(base.tree)
        for port in tree["ports"].values():
            port.pop("sailing", None)
        yield SAILING, rebuilt(base, tree, Mistakes(base.name))


def _without_closures(base: Scenario, places: Sequence[int]) -> Scenario:
    if not places:
        return base
    tree = copied(base.tree)
    tree["closures"] = [entry for place, entry in enumerate(tree["closures"]) if place not in places]
    return rebuilt(base, tree, Mistakes(base.name))
