"""The ways to relieve each place that might hold a railway back."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ....scenarios.changes.change import Change
from ....scenarios.changes.combining import edits_of
from ....scenarios.changes.kinds import consists, maintenance, mines, ports, track
from ....scenarios.changes.kinds.work_times import FASTER
from ....scenarios.long_run.timeline import closings
from ....scenarios.scenario import Scenario
from ..running.case import Case
from ..running.outcome import Outcome
from .use import StretchUse, Use

_FULLEST, _MOST_DELAYING, _IN_A_STRETCH = 6, 4, 3
"""So many stretches are tried by their use, so many by the delay that they cause, and so many sections of each."""
_NEARLY_AS_FULL, _MOST_AS_FULL, _BUSY, _A_LARGE_PART = 0.9, 30, 30, 0.25


class Relief(NamedTuple):
    """A part of the railway that may be its limit, and the change that would relieve it."""

    kind: str
    """A fleet, a stretch, a wider closure, a mine's production or recharge, or a port's berths or pile."""
    place: str
    used: float
    """As a percentage."""
    change: Change
    product: str = ""


def relieved(case: Case, reliefs: Sequence[Relief]) -> Case:
    changes = [relief.change for relief in reliefs]
    label = " and ".join([case.label, *(change.description for change in changes)])
    return case.edited(label, *(edit for _, edit in edits_of(case.scenario, changes)))


def more_consists(base: Scenario, names: Sequence[str]) -> Iterator[Relief]:
    for fleet in base.fleets:
        if fleet.name in names and fleet.tonnes_demanded:
            more = consists.more_consists(base, fleet.name, math.ceil(FASTER * fleet.size))
            yield Relief("fleet", fleet.name, math.nan, more)


def more_track(base: Scenario, use: Use) -> list[Relief]:
    """At each mine and dump, and in the stretches that are fullest or that trains wait for most."""
    ends = {mine for fleet in base.fleets for mine in fleet.mines}
    ends |= {haul.dump or fleet.dump for fleet in base.fleets for haul in fleet.mines.values()}
    caused = {
        s.first: sum(use.sections[n].delay_caused for n in s.sections if n in use.sections) for s in use.stretches
    }
    line = [stretch for stretch in use.stretches if stretch.first not in ends or stretch.sections[1:]]
    delaying = sorted((s for s in line if caused[s.first]), key=lambda stretch: -caused[stretch.first])
    as_full = [stretch for stretch in line if stretch.used >= _NEARLY_AS_FULL * use.stretches[0].used]
    tried = [*line[:_FULLEST], *as_full[:_MOST_AS_FULL], *delaying[:_MOST_DELAYING]]
    found = []
    for stretch in use.stretches:
        for place, name in enumerate(stretch.sections):
            if name in use.sections and (name in ends or (stretch in tried and place < _IN_A_STRETCH)):
                found.append(Relief("stretch", name, stretch.used, _another_track(base, name)))
        if stretch in tried and (whole := _along_the_stretch(base, stretch, use, ends)):
            found.append(whole)
    return found + list(_kept_open(base, use))


def _along_the_stretch(base: Scenario, stretch: StretchUse, use: Use, ends: set[str]) -> Relief | None:
    """Where a halt or a junction splits a single track, another track in one part relieves only that part."""
    parts = [name for name in stretch.sections if name in use.sections and name not in ends]
    used = [use.sections[name].used for name in parts]
    if len(parts) < 2 or used[1] < _A_LARGE_PART * used[0]:
        return None
    edits = tuple(edit for name in parts for edit in _another_track(base, name).edits)
    change = Change(
        "bundle", parts[0], f"another track from {stretch.first} to {stretch.last}", edits, "another track all along"
    )
    return Relief("stretch", parts[0], stretch.used, change)


def _another_track(base: Scenario, name: str) -> Change:
    assert base.network is not None
    section = base.network.sections[name]
    return track.track_each_way(section) if track.is_one_way(section) else track.another_track(base, name)


def _kept_open(base: Scenario, use: Use) -> Iterator[Relief]:
    """Another track would be shut too, so a section that closes again and again is also tried without that."""
    for closing, change in zip(closings(base), maintenance.proposed_ended(base), strict=True):
        if shut := [one.used for one in use.stretches if set(closing.sections) & set(map(base.whole, one.sections))]:
            yield Relief("stretch" if len(closing.sections) == 1 else "closure", change.place, max(shut), change)


def with_the_chain(base: Scenario, runs: Sequence[Outcome], tracks: Sequence[Relief]) -> list[Relief]:
    """With each busy part of the chain. Another loader relieves a mine's recharge too."""
    shares = [run.chain for run in runs if run.chain]
    found = {(relief.place, relief.change.kind): relief for relief in tracks}
    others = []
    parts = dict.fromkeys((kind, place) for share in shares for kind in share for place in share[kind])
    for kind, place in parts:
        used = round(100 * fmean(share[kind].get(place, 0) for share in shares), 2)
        if kind == "recharge" and (loader := (place, "loader")) in found:
            found[loader] = found[loader]._replace(kind=kind, used=used)
        elif used >= (1 if kind == "pile" else _BUSY):
            others.append(_in_the_chain(base, kind, place, used))
    return [*others, *found.values()]


def _in_the_chain(base: Scenario, kind: str, place: str, used: float) -> Relief:
    assert base.chain is not None
    if kind == "pile":
        port, product = next(pile for pile in base.chain.piles() if "/".join(pile) == place)
        return Relief(kind, port, used, ports.more_room(base, port, product), product)
    if kind == "berths":
        return Relief(kind, place, used, ports.berth(base, place))
    return Relief(kind, place, used, mines.production(place) if kind == "production" else mines.recharge(place))
