"""Does each mine get its demand, and how much more could one send?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ....scenarios.long_run.demand import Asked, Contract, contracts
from ...experiments.measuring.downtime import corrected
from ...experiments.measuring.long_run import LongRun, cancelled_share, flow_of, significant
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT
from ...experiments.searching.keeping_up import is_hauled, keeping_up
from ...experiments.searching.sustained import Bracket, LoadSearch, greatest_sustained
from .seasons import Backlog, backlog_in

_CLOSE = 0.002


class Delivery(NamedTuple):
    """Of one contract, in tonnes a year."""

    fleet: str
    mine: str
    demand: float
    delivered: float
    sustained: float
    keeps_up: bool
    cancelled: float
    """The share of its trips that are cancelled, and not made up."""


class Deliveries(NamedTuple):
    rows: list[Delivery]
    is_sure: bool
    backlog: Backlog | None = None

    @property
    def are_met(self) -> bool:
        return all(row.keeps_up and not row.cancelled for row in self.rows)


class Headroom(NamedTuple):
    mine: str
    tonnes: float
    too_much: float
    """The least that was tried and failed."""


def _means(runs: Sequence[Outcome], count: int) -> list[float]:
    """Together they are corrected for the luck of the runs, as the headline is."""
    if not (runs := finished(runs)):
        return [0] * count
    totals = [sum(run.contracts) for run in runs]
    scale = corrected(totals, runs).mean / fmean(totals) if any(totals) else 1
    return [significant(scale * fmean(run.contracts[n] for run in runs)) for n in range(count)]


def _demands(found: Sequence[Contract], delivered: Sequence[float]) -> list[float]:
    """The mines that fill the same ships share their cargo as they share the work."""
    demands = []
    for contract, tonnes in zip(found, delivered, strict=True):
        peers = [n for n, other in enumerate(found) if flow_of(other) == flow_of(contract)]
        work, cargo = sum(delivered[n] for n in peers), sum(found[n].tonnes_a_year for n in peers)
        demands.append(round(cargo * tonnes / work if work else contract.tonnes_a_year, 0))
    return demands


def deliveries(runner: Runner, today: Case, unlimited: Sequence[Outcome]) -> Deliveries:
    base, kept = today.scenario, keeping_up(runner, today, is_hauled)
    found = contracts(base, Asked())
    delivered, sustained = _means(kept.runs, len(found)), _means(unlimited, len(found))
    demands = _demands(found, delivered)
    rows = [
        Delivery(
            base.fleets[contract.fleet].name,
            contract.mine,
            demands[place],
            delivered[place],
            sustained[place],
            kept.chances.get(flow_of(contract), 1) >= 0.5 and bool(finished(kept.runs)),
            cancelled_share(base, contract.fleet),
        )
        for place, contract in enumerate(found)
    ]
    return Deliveries(rows, kept.is_sure, backlog_in(kept.runs, not today.is_random))


def headroom(runner: Runner, today: Case, mine: str, found: Deliveries) -> Headroom:
    """Its demand is raised, with ships to take the coal, until some mine no longer gets its own."""
    method, places = today.method, [n for n, row in enumerate(found.rows) if row.mine == mine]
    assert isinstance(method, LongRun)
    if not all(row.keeps_up for row in found.rows):
        return Headroom(mine, 0, 0)

    total = sum(row.demand for row in found.rows)

    def at(multiple: float) -> Case:
        more = round((multiple - 1) * total, 0)
        grown = replace(method, asked=Asked(more=((mine, more),)))
        return replace(today, label=f"{more:.0f} t more from {mine}", method=grown)

    runner.expect(32)
    search = LoadSearch(at, max(sum(row.sustained for row in found.rows) / total, 1.1), Bracket(1), 0.03)
    (bracket,) = greatest_sustained(runner, [search], [is_hauled], _CLOSE, EFFORT / 6)
    low, high = ((multiple - 1) * total if multiple < math.inf else None for multiple in bracket)
    low, sent = low or 0, 0.0
    if low:
        delivered = _means(keeping_up(runner, at(bracket.low), is_hauled, EFFORT / 6).runs, len(found.rows))
        sent = sum(delivered[n] - found.rows[n].delivered for n in places)
    # Where mines fill the same ships, the others may have taken some of the extra cargo.
    shares_ships = any(contract.follows_ships for contract in contracts(today.scenario, Asked()))
    tonnes = max(0, min(low, sent)) if shares_ships else low
    return Headroom(mine, significant(tonnes), significant(tonnes + (high or low) - low))
