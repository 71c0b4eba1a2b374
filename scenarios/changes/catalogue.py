"""Every kind of change that a study can propose, and its price."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from functools import partial

from ..errors import InputError, suggestion
from ..scenario import Scenario
from ..schema.prices import BuildSpec
from ..variants import Edit
from .change import Change
from .descriptions import description
from .kinds import consists, crews, dispatching, lengths, maintenance, mines, ports, sidings, signals, track, work_times

KINDS: dict[str, Callable[[Scenario], Iterable[Change]]] = {
    "siding": sidings.proposed,
    "lengthen": lengths.proposed_loops,
    "track": track.proposed,
    "double": track.proposed,
    "signals": signals.proposed,
    "loader": track.proposed,
    "berth": ports.proposed,
    "pile": ports.proposed,
    "consist": consists.proposed,
    "long_trains": lengths.proposed_trains,
    "loading": work_times.proposed,
    "dumping": work_times.proposed,
    "ship_loading": ports.proposed,
    "yard": work_times.proposed,
    "line_signals": signals.proposed_for_lines,
    "maintenance": maintenance.proposed_shorter,
    "crew_depot": crews.proposed,
    "right_of_way": dispatching.proposed_right_of_way,
    "look_ahead": dispatching.proposed_look_ahead,
    "production": mines.proposed,
    "recharge": mines.proposed,
    "track_each_way": track.proposed_each_way,
    "no_closures": maintenance.proposed_ended,
}
"""What proposes each. Its price has the same key in `build`, unless it is priced by the kilometre."""
WEIGHED = tuple(kind for kind in KINDS if kind not in ("track_each_way", "no_closures"))
"""What a railway would weigh. The other two serve only to name a limit."""
_USUAL = ("siding", "lengthen", "track", "double", "signals", "loader", "berth", "pile")
_BY_THE_KM = ("track", "double", "track_each_way")


def usual_kinds(scenario: Scenario) -> list[str]:
    """Track and its like, and any other kind that has a price. Only prices can weigh a consist against track."""
    if (prices := scenario.spec.prices) is None:
        return list(_USUAL)
    return [kind for kind in KINDS if kind in (*_USUAL, "consist") or getattr(prices.build, kind, None) is not None]


def proposed(scenario: Scenario, kinds: Collection[str] | None, most: int | None = 1) -> list[Change]:
    """Each of those kinds, or of the usual ones, wherever it can be made. Up to `most` of them will be chosen."""
    assert scenario.network is not None
    kinds = kinds or usual_kinds(scenario)
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(f"unknown change '{kind}'. {suggestion(kind, KINDS)}")
    proposers = KINDS | {"siding": partial(sidings.proposed, most=most)}
    needed = dict.fromkeys(proposer for kind, proposer in proposers.items() if kind in kinds)
    found = [priced(scenario, change) for proposer in needed for change in proposer(scenario) if change.kind in kinds]
    along = {section.name: number for number, section in enumerate(track.line_sections(scenario))}
    return sorted(found, key=lambda change: along.get(change.place, len(along)))


def priced(scenario: Scenario, change: Change) -> Change:
    """Without prices, the kilometres of new track stand for the cost."""
    if scenario.spec.prices is None:
        return change.costed_in_km()
    return replace(change, cost=_price(scenario.spec.prices.build, change))


def _price(build: BuildSpec, change: Change) -> float | None:
    if change.kind in _BY_THE_KM:
        return build.track_km * change.track_km if build.track_km is not None and change.track_km else None
    price = getattr(build, change.kind, None)
    if change.kind == "consist" and price is not None:
        return price * len(change.edits)
    if change.kind == "line_signals" and price is None and build.signals is not None:
        return build.signals * len(change.edits)
    if change.kind == "long_trains" and (loops := sum(edit.kind == "lengthen" for edit in change.edits)):
        return None if price is None or build.lengthen is None else price + loops * build.lengthen
    return price


def change_of(scenario: Scenario, edit: Edit) -> Change:
    """What one edit builds, with its price if it is of a kind that has one."""
    if edit.add_track:
        change = track.another_track(scenario, edit.add_track)
    elif edit.add_siding:
        change = sidings.siding(scenario, edit)
    elif edit.lengthen:
        change = lengths.lengthening(scenario, edit)
    elif edit.add_signals:
        change = signals.signals(edit.add_signals)
    elif edit.add_consist:
        change = consists.more_consists(scenario, edit.add_consist)
    else:
        plain = Change(edit.kind.replace("_", " "), edit.section or edit.path or "all", description(edit), ())
        change = ports.recognised(scenario, edit) or plain
    return priced(scenario, replace(change, edits=(edit,)))
