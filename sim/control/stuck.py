"""Say which trains cannot finish, where, and why."""

from collections.abc import Mapping

from ...dispatch.state import State
from ..record.ledger import Ledger
from .waiting import Waiting

_REASONS = {"went first": "held by", "occupied": "held by", "would risk a deadlock": "unsafe because of"}


def explain(state: State, waiting: Mapping[int, Waiting], ledger: Ledger, dispatcher: str) -> list[str]:
    trains = state.problem.trains
    lines = []
    cycle = _cycle({train: list(own.blockers) for train, own in waiting.items() if not own.barred})
    if cycle:
        lines.append("Deadlock: " + " waits for ".join(trains[train].name for train in [*cycle, cycle[0]]) + ".")
    for train, own in waiting.items():
        request, obstacle = own.request, ledger.obstacle(train)
        where = f"in {request.section}" if request.section and state.position[train] >= 0 else "at its origin"
        why = "its tracks are never free"
        if obstacle is not None and obstacle.kind == "hold":
            why = f"dispatcher '{dispatcher}' holds it for ever ({obstacle.reason})"
        elif obstacle is not None:
            by = "" if obstacle.by is None else trains[obstacle.by].name
            known = _REASONS.get(obstacle.reason)
            why = f"{known} {by}" if known and by else f"{obstacle.reason}{f' ({by})' if by else ''}"
        lines.append(
            f"{request.name} stands {where} since {request.since:g}, and wants {request.wants or 'to leave'}: {why}."
        )
    unstarted = sum(position < 0 for train, position in enumerate(state.position) if train not in waiting)
    if unstarted:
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
