"""What holds the throughput back. Each fleet, and each busy part of the coal chain, is tried a little larger."""

import math
from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import pandas as pd

from ...scenarios.errors import Mistakes
from ...scenarios.scenario import Scenario
from ...scenarios.schema.times import TICKS_PER_MINUTE
from ...scenarios.variants import edit_of, edited, with_value
from ..results.wording import amount, figure
from . import study as shared
from .intervals import Interval, interval
from .runner import Option, Run, Runner

MEASURE = "tonnes_a_year"
_MORE, _REPLICATIONS = 0.15, 10
_BINDS = 0.5
"""What is made larger binds if the throughput grows by at least this share of what it grew itself."""
_BUSY, _FULL, _MOST_TRIED = 50, 85, 6
_SLIGHT = 0.01
_WORDS = {
    "fleet": "the fleet {}",
    "production": "the production of {}",
    "recharge": "the loading and recharge at {}",
    "berths": "the loading of ships at {}",
    "pile": "the room for {product} at {}",
}


class _Part(NamedTuple):
    kind: str
    place: str
    used: float
    change: str
    larger: Scenario
    growth: float
    product: str = ""

    @property
    def name(self) -> str:
        return _WORDS[self.kind].format(self.place, product=self.product)


class Limit(NamedTuple):
    kind: str
    place: str
    finding: str
    table: pd.DataFrame


def find_limit(runner: Runner, option: Option, runs: Sequence[Run], stretches: pd.DataFrame) -> Limit:
    """If no one part binds, as when two are nearly full, it is the one of them that adds most, or else the fullest."""
    base, total = option.scenario, max(1e-9, fmean(shared.values(runs, MEASURE)))
    parts, runs = [*_fleets(base), *_busy_in_the_chain(base, runs)], runs[:_REPLICATIONS]
    options = [Option(f"{own.change}, {own.name}", own.larger, option.policy) for own in parts]
    gains = [
        interval(shared.differences(own, runs, MEASURE) or [0], exact=not option.is_random)
        for own in runner.runs(options, range(len(runs)))
    ]
    tried = sorted(zip(parts, gains, strict=True), key=lambda own: -own[1].mean / own[0].growth)
    rows = [(own.kind, own.place, own.used, own.change, *(round(n, 0) for n in gain[:3])) for own, gain in tried]
    table = pd.DataFrame(rows, columns=["kind", "place", "used", "change", MEASURE, "low", "high"])
    helping = [own for own in tried if own[1].low > 0 and own[1].mean >= _SLIGHT * total]
    part, gain = tried[0]
    stretch = stretches.iloc[0] if len(stretches) else None
    on_the_line = 0 if stretch is None else stretch["used"]
    if gain.mean < _BINDS * part.growth * total:
        full = [own for own in tried if own[0].kind != "pile" and own[0].used >= max(_FULL, on_the_line)]
        is_congested = part.kind == "fleet" and (on_the_line >= _BUSY or base.chain is None)
        if full:
            part, gain = next((own for own in helping if own in full), max(full, key=lambda own: own[0].used))
        elif stretch is not None and (on_the_line >= _FULL or is_congested or gain.mean < _SLIGHT * total):
            finding = f"The limit is {_in_use(stretch)}; {_adding(*tried[0], base)}."
            return Limit("stretch", stretch["section"], finding, table)
    used = "" if part.kind in ("fleet", "pile") else f", needed {min(100, part.used):.0f}% of the time"
    finding = f"The limit is {part.name}{used}: {_adding(part, gain, base)}."
    if helping and helping[0][0] is not part:
        finding += f" For {helping[0][0].name}, {_adding(*helping[0], base)}."
    others = [own.name for own, _ in tried if own is not part and own.kind != "pile" and own.used >= _FULL]
    finding += f" Nearly as full: {', '.join(others[:3])}." * bool(others)
    finding += (
        "" if stretch is None else f" The busiest place{' on the railway' * bool(base.chain)} is {_in_use(stretch)}."
    )
    return Limit(part.kind, part.place, finding, table)


def _in_use(stretch: Any) -> str:
    return f"{stretch['section']}, at {stretch['used']:.0f}% of its stretch's capacity"


def _adding(part: _Part, gain: Interval, base: Scenario) -> str:
    return f"{part.change} would add {amount(max(0.0, gain.mean), MEASURE, base)}"


def _fleets(base: Scenario) -> Iterator[_Part]:
    fleets = [fleet for fleet in base.fleets if fleet.tonnes_demanded]
    for fleet in fleets:
        more = math.ceil(_MORE * fleet.size)
        larger = with_value(base, f"fleets.{fleet.name}.size", fleet.size + more)
        change = f"{more} more consist{'s' * (more > 1)}"
        yield _Part("fleet", fleet.name, math.nan, change, larger, more / sum(own.size for own in fleets))


def _busy_in_the_chain(base: Scenario, runs: Sequence[Run]) -> list[_Part]:
    found = [run["chain"] for run in runs if run.get("chain")]
    places = dict.fromkeys((kind, place) for own in found for kind, shares in own.items() for place in shares)
    used = {key: round(100 * fmean(own[key[0]].get(key[1], 0) for own in found), 2) for key in places}
    busy = [key for key in sorted(used, key=lambda key: -used[key]) if used[key] >= (1 if key[0] == "pile" else _BUSY)]
    return [_larger(base, kind, place, used[kind, place]) for kind, place in busy[:_MOST_TRIED]]


def _larger(base: Scenario, kind: str, place: str, used: float) -> _Part:
    assert base.chain is not None
    chain, growth, product, more = base.chain, _MORE, "", f"{_MORE:.0%}"
    if kind == "production":
        rate = (chain.mines[place].rate or 0) / 1000
        change, values = f"{more} more production", {f"supply.{place}.rate_tph": rate * (1 + _MORE)}
    elif kind == "recharge":
        recharge = chain.mines[place].recharge / TICKS_PER_MINUTE
        change, values = f"a recharge {more} quicker", {f"supply.{place}.recharge": recharge / (1 + _MORE)}
    elif kind == "berths":
        port, change = chain.ports[place], f"berthing and loading {more} quicker"
        values = {
            f"ports.{place}.load_tph": port.rate / 1000 * (1 + _MORE),
            f"ports.{place}.berthing": port.berthing / TICKS_PER_MINUTE / (1 + _MORE),
        }
    else:
        place, product = next(pile for pile in chain.piles() if "/".join(pile) == place)
        capacity = chain.piles()[place, product].capacity or 1
        # Less than a cargo may be of no use.
        added = max(chain.largest_cargo((place, product)), _MORE * capacity)
        change, growth = f"room for {figure(added / 1000)} t more", added / capacity
        values = {f"ports.{place}.stockpiles.{product}.capacity_t": (capacity + added) / 1000}
    edits = [edit_of(set=path, to=value) for path, value in values.items()]
    return _Part(kind, place, used, change, edited(base, edits, base.name, Mistakes(base.name)), growth, product)
