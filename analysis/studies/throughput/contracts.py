"""Does each mine get its demand, and how much more could one send?"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from ....scenarios.long_run.demand import Asked, Contract, contracts
from ...experiments.measuring.long_run import LongRun, cancelled_share, flow_of, significant
from ...experiments.measuring.samples import finished
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT
from ...experiments.searching.keeping_up import KeepingUp, is_hauled, keeping_up

_CLOSE, _MOST_LEVELS = 0.015, 14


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

    @property
    def are_met(self) -> bool:
        return all(row.keeps_up and not row.cancelled for row in self.rows)


class Headroom(NamedTuple):
    mine: str
    tonnes: float
    too_much: float
    """The least that was tried and failed."""


def _means(runs: Sequence[Outcome], count: int) -> list[float]:
    return [significant(fmean([run.contracts[n] for run in finished(runs)] or [0])) for n in range(count)]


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
    return Deliveries(rows, kept.is_sure)


def headroom(runner: Runner, today: Case, mine: str, found: Deliveries) -> Headroom:
    """Its demand is raised, with ships to take the coal, until some mine no longer gets its own."""
    method, places = today.method, [n for n, row in enumerate(found.rows) if row.mine == mine]
    assert isinstance(method, LongRun)
    if not all(row.keeps_up for row in found.rows):
        return Headroom(mine, 0, 0)

    def tried(more: float) -> KeepingUp:
        grown = replace(method, asked=Asked(more=((mine, more),)))
        option = replace(today, label=f"{more:.0f} t more from {mine}", method=grown)
        return keeping_up(runner, option, is_hauled, EFFORT / 6)

    total = sum(row.demand for row in found.rows)
    low, high, sent = 0.0, None, 0.0
    more = max(sum(row.sustained for row in found.rows) - total, total / 10)
    for level in range(_MOST_LEVELS):
        runner.expect(4 * (8 - level))
        if (kept := tried(more)).chance >= 0.5:
            delivered = _means(kept.runs, len(found.rows))
            low, sent = more, sum(delivered[n] - found.rows[n].delivered for n in places)
        else:
            high = more
        if high is not None and high - low <= _CLOSE * max(low, total / 10):
            break
        more = 2 * more if high is None else round((low + high) / 2, 0)
    # Where mines fill the same ships, the others may have taken some of the extra cargo.
    shares_ships = any(contract.follows_ships for contract in contracts(today.scenario, Asked()))
    tonnes = max(0, min(low, sent)) if shares_ships else low
    return Headroom(mine, significant(tonnes), significant(tonnes + (high or low) - low))
