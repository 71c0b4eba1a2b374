"""What the coal chain did: its ships, its stocks, its mines, and why consists stood idle."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from ...scenarios.scenario import Scenario
from ...sim.record.chain import Call, ChainRecord, Spell
from ...sim.record.record import Record
from .tables import frame

NO_TRIP = "no trip wanted"


def _of(record: Record) -> ChainRecord:
    return record.chain or ChainRecord()


def _tonnes(kilograms: int | None) -> float | None:
    return None if kilograms is None else kilograms / 1000


def _wait(call: Call, end: int) -> int:
    """A ship that is never served counts until the run ends."""
    return (end if call.berthed is None else call.berthed) - call.arrive


def _demurrage(call: Call, end: int) -> float:
    return call.ship.demurrage(call.arrive, end if call.left is None else call.left)


def ships(record: Record) -> pd.DataFrame:
    chain = _of(record)
    rows = (
        (
            call.ship.name, call.ship.port, call.arrive, call.berthed, call.left,
            0.0 if call.left is None else sum(call.ship.cargo.values()) / 1000, _wait(call, chain.end),
            _demurrage(call, chain.end), None if call.berth is None else call.berth + 1, call.ship.arrive,
        )
        for call in chain.calls
    )  # fmt: skip
    columns = "ship port arrive berth leave tonnes wait demurrage berth_number due"
    return frame(record.problem, rows, columns, "arrive berth leave wait due").astype({"berth_number": "Int64"})


def ship_waits(record: Record) -> pd.DataFrame:
    """The rows before a ship berths add up to its wait."""
    berthed = {call.ship.name: call.berthed for call in _of(record).calls}
    rows = (
        (*spell, (time := berthed[spell.who]) is not None and spell.start >= time)
        for spell in sorted(_of(record).ship_waits, key=lambda spell: spell.start)
    )
    return frame(record.problem, rows, "ship start duration cause detail at_berth", "start duration")


def stocks(record: Record) -> pd.DataFrame:
    rows = ((*change[:4], change.amount / 1000, _tonnes(change.stock)) for change in _of(record).changes)
    return frame(record.problem, rows, "time place product by change_t stock_t", "time")


def supply(scenario: Scenario, record: Record) -> pd.DataFrame:
    mines = scenario.chain.mines if scenario.chain else {}
    rows = [
        (name, mines[name].product, *map(_tonnes, (mines[name].store.stock, *output)))
        for name, output in _of(record).outputs.items()
    ]
    columns = "mine product opening_t produced_t railed_t closing_t lost_when_full_t lost_to_failures_t"
    return pd.DataFrame(rows, columns=columns.split())


def idle(scenario: Scenario, record: Record) -> pd.DataFrame:
    """With its trips, a consist's rows fill the whole run."""
    problem, chain = record.problem, _of(record)
    busy: dict[str, list[Spell]] = {
        f"{fleet}/{number}": [] for fleet, fleet_spec in enumerate(problem.fleets) for number in range(fleet_spec.size)
    }
    for spell in chain.idle:
        busy[spell.who].append(spell)
    for number, starts in enumerate(record.plan.starts(len(problem.trains))):
        if number in record.consists and starts:
            train = problem.trains[number]
            who, end = f"{train.fleet}/{record.consists[number]}", starts.get(train.exit, chain.end)
            busy[who].append(Spell(who, starts[0], end - starts[0], "", None))
    rows = []
    for who, spells in busy.items():
        fleet, number = map(int, who.split("/"))
        for spell in _with_gaps(sorted(spells, key=lambda spell: spell[1:3]), chain.end):
            rows += [(scenario.fleets[fleet].name, number + 1, *spell[1:])] * bool(spell.cause)
    rows.sort(key=lambda row: row[2])
    return frame(problem, rows, "fleet consist start duration cause detail", "start duration")


def _with_gaps(spells: list[Spell], end: int) -> Iterator[Spell]:
    time = 0
    for spell in (*(spell for spell in spells if spell.start < end), Spell("", end, 0, "", None)):
        if spell.start > time:
            yield Spell(spell.who, time, spell.start - time, NO_TRIP, None)
        yield spell._replace(duration=min(spell.duration, end - spell.start))
        time = spell.start + spell.duration


def of_ships(calls: Sequence[Call], record: Record) -> dict[str, float]:
    end = _of(record).end
    return {
        "shipped_t": sum(sum(call.ship.cargo.values()) for call in calls if call.left is not None) / 1000,
        "ship_wait": record.problem.units(sum(_wait(call, end) for call in calls)),
        "demurrage": round(sum(_demurrage(call, end) for call in calls), 6),
        "time_in_port": record.problem.units(sum((call.left or end) - call.arrive for call in calls)),
    }


def summary(scenario: Scenario, record: Record) -> dict[str, Any]:
    """The stock at the start and what was produced make what was shipped and the stock at the end."""
    assert scenario.chain is not None
    chain, outputs = _of(record), _of(record).outputs.values()
    opening = sum(pile.stock for pile in scenario.chain.piles().values())
    opening += sum(mine.store.stock for mine in scenario.chain.mines.values())
    on_trains = scenario.loaded_at_the_start()
    piles = {key: pile.stock for key, pile in scenario.chain.piles().items()}
    piles |= {change[1:3]: change.stock or 0 for change in chain.changes if change.by_ship or change.amount > 0}
    railed = sum(change.amount for change in chain.changes if change.amount > 0)
    amounts = {
        "opening_stock_t": opening + on_trains,
        "produced_t": sum(output.produced for output in outputs),
        "railed_t": railed,
        "closing_stock_t": on_trains
        + sum(piles.values())
        + sum(output.left + output.railed for output in outputs)
        - railed,
        "lost_production_t": sum(output.lost_when_full for output in outputs),
    }
    return {name: amount / 1000 for name, amount in amounts.items()} | {
        "ships": len(chain.calls),
        "ships_served": sum(call.left is not None for call in chain.calls),
        **of_ships(chain.calls, record),
        "trips_cancelled": len(chain.cancelled),
        "railing": [fleet.railing for fleet in scenario.fleets],
    }
