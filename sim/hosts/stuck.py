"""Say which trains cannot finish, where, and why."""

from collections.abc import Mapping, Sequence

from ...dispatch.dispatchers.views import Moment, Request
from ..codes import HOLD, NONE, TRACK_TAKEN, incident_of, kind_of, reason_of, train_of
from ..core import Core

_REASONS = {"went first": "held by", "occupied": "held by", "would risk a deadlock": "unsafe because of"}


def explain(core: Core, moment: Moment, reasons: Sequence[str], dispatcher: str) -> list[str]:
    trains, row, lines = core.problem.trains, core.trains, []
    waiting = [train for train in range(len(trains)) if row.is_listed[train] or row.is_queued[train]]
    waiting.sort(key=lambda train: (row.is_queued[train], row.turn[train]))
    blockers = {
        train: core.tables.numbers[row.first_blocker[train] :][: row.blockers[train]].tolist()
        for train in waiting
        if not row.is_barred[train]
    }
    if cycle := _cycle(blockers):
        lines.append("Deadlock: " + " waits for ".join(trains[train].name for train in [*cycle, cycle[0]]) + ".")
    for train in waiting:
        request, obstacle = Request(moment, train, (), row.since[train]), row.obstacle[train]
        where = f"in {request.section}" if request.section and row.position[train] >= 0 else "at its origin"
        why, reason = "its tracks are never free", reasons[reason_of(obstacle)]
        if kind_of(obstacle) == HOLD:
            why = f"dispatcher '{dispatcher}' holds it for ever ({reason})"
        elif (incident := incident_of(obstacle)) != NONE and core.tables.incidents[incident]["cause"] == TRACK_TAKEN:
            why = f"held by process '{core.incident_names[incident]}'"
        elif obstacle:
            by = "" if train_of(obstacle) == NONE else trains[train_of(obstacle)].name
            why = f"{_REASONS[reason]} {by}" if reason in _REASONS and by else f"{reason}{f' ({by})' if by else ''}"
        lines.append(
            f"{request.name} stands {where} since {request.since:g}, and wants {request.wants or 'to leave'}: {why}."
        )
    if unstarted := sum(row.position[train] < 0 and not row.is_listed[train] for train in range(len(trains))):
        lines.append(f"{unstarted} more never got a consist.")
    return lines


def _cycle(waits_for: Mapping[int, list[int]]) -> list[int]:
    """Trains each of which waits for the next, and the last for the first."""
    for start in waits_for:
        path: dict[int, None] = {}
        train: int | None = start
        while train is not None and train not in path:
            path[train] = None
            train = next((other for other in waits_for[train] if other in waits_for), None)
        if train is not None:
            return list(path)[list(path).index(train) :]
    return []
