"""The ways to relieve each place that might hold a railway back."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import NamedTuple

from ....scenarios.errors import Mistakes
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ....scenarios.variants import Edit, edit_of, edited, edits_for_value
from ..running.outcome import Outcome
from .use import Use

MORE = 0.15
_FULLEST, _MOST_DELAYING, _IN_A_STRETCH = 6, 4, 3
"""So many stretches are tried by their use, so many by the delay that they cause, and so many sections of each."""
_NEARLY_AS_FULL, _MOST_AS_FULL, _BUSY = 0.9, 30, 30


class Relief(NamedTuple):
    kind: str
    """A fleet, a stretch, or a mine's production or recharge, or a port's berths or pile."""
    place: str
    used: float
    """As a percentage."""
    change: str
    """What is added: consists, a track, a loader, production, room and so on."""
    edits: tuple[Edit, ...]
    amount: float = MORE
    product: str = ""


def relieved(base: Scenario, reliefs: Sequence[Relief]) -> Scenario:
    return edited(base, [edit for relief in reliefs for edit in relief.edits], base.name, Mistakes(base.name))


def more_consists(base: Scenario, names: Sequence[str]) -> Iterator[Relief]:
    for fleet in base.fleets:
        if fleet.name in names and fleet.tonnes_demanded:
            more = math.ceil(MORE * fleet.size)
            edits = edits_for_value(base, f"fleets.{fleet.name}.size", fleet.size + more)
            yield Relief("fleet", fleet.name, math.nan, "consists", tuple(edits), more)


def more_track(base: Scenario, use: Use) -> list[Relief]:
    """At each mine and dump, and in the stretches that are fullest or that trains wait for most."""
    mines = {mine for fleet in base.fleets for mine in fleet.mines}
    dumps = {haul.dump or fleet.dump for fleet in base.fleets for haul in fleet.mines.values()}
    caused = {
        s.first: sum(use.sections[n].delay_caused for n in s.sections if n in use.sections) for s in use.stretches
    }
    line = [stretch for stretch in use.stretches if stretch.first not in mines | dumps or stretch.sections[1:]]
    delaying = sorted((s for s in line if caused[s.first]), key=lambda stretch: -caused[stretch.first])
    as_full = [stretch for stretch in line if stretch.used >= _NEARLY_AS_FULL * use.stretches[0].used]
    tried = [*line[:_FULLEST], *as_full[:_MOST_AS_FULL], *delaying[:_MOST_DELAYING]]
    found = []
    for stretch in use.stretches:
        for place, name in enumerate(stretch.sections):
            if name in use.sections and (name in mines | dumps or (stretch in tried and place < _IN_A_STRETCH)):
                change = "loader" if name in mines else "dump station" if name in dumps else "track"
                found.append(_another_track(base, Relief("stretch", name, stretch.used, change, (), 1)))
    return found + list(_kept_open(base, use))


def _another_track(base: Scenario, relief: Relief) -> Relief:
    """Where each direction has its own tracks, it gets one more for each."""
    assert base.network is not None
    tracks = base.network.sections[relief.place].tracks
    if not all(track.direction for track in tracks):
        return relief._replace(edits=(edit_of(add_track=relief.place),))
    more = {track.direction: track for track in reversed(tracks)}.values()
    written = [{key: value for key, value in vars(track).items() if value} for track in (*tracks, *more)]
    edit = edit_of(set=f"sections.{relief.place}.tracks", to=written)
    return relief._replace(change="track each way" if len(more) > 1 else relief.change, edits=(edit,))


def _kept_open(base: Scenario, use: Use) -> Iterator[Relief]:
    """Another track would be shut too, so a section that closes again and again is also tried without that."""
    for name in dict.fromkeys(closure.section for closure in base.spec.closures if closure.every):
        if stretch := next((stretch for stretch in use.stretches if name in map(base.whole, stretch.sections)), None):
            places = (place for place, closure in enumerate(base.spec.closures, 1) if closure.section == name)
            # A closure that happens once is left out of a long run.
            edits = [edit_of(set=f"closures.{n}", to={"section": name, "from": 0, "for": 1}) for n in places]
            yield Relief("stretch", name, stretch.used, "no closures", tuple(edits))


def with_the_chain(base: Scenario, runs: Sequence[Outcome], tracks: Sequence[Relief]) -> list[Relief]:
    """With each busy part of the chain. Another loader relieves a mine's recharge too."""
    shares = [run.chain for run in runs if run.chain]
    found = {(relief.place, relief.change): relief for relief in tracks}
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
    chain, change, amount, product = base.chain, kind, MORE, ""
    if kind == "production":
        values = {f"supply.{place}.rate_tph": (chain.mines[place].rate or 0) / 1000 * (1 + MORE)}
    elif kind == "recharge":
        values = {f"supply.{place}.recharge": chain.mines[place].recharge / TICKS_PER_MINUTE / (1 + MORE)}
    elif kind == "berths":
        values = {
            f"ports.{place}.load_tph": chain.ports[place].rate / 1000 * (1 + MORE),
            f"ports.{place}.berthing": chain.ports[place].berthing / TICKS_PER_MINUTE / (1 + MORE),
        }
    else:
        place, product = next(pile for pile in chain.piles() if "/".join(pile) == place)
        capacity = chain.piles()[place, product].capacity or 1
        # Less than a cargo may be of no use.
        change, amount = "room", max(chain.largest_cargo((place, product)), MORE * capacity) / 1000
        values = {f"ports.{place}.stockpiles.{product}.capacity_t": capacity / 1000 + amount}
    edits = tuple(edit_of(set=path, to=value) for path, value in values.items())
    return Relief(kind, place, used, change, edits, amount, product)
