"""What trains and ships add to a pile and take from it. After each change, the chain is settled."""

from ....dispatch.compiled import kernel
from ...chain.tables import SHIPPED, UNLOADED
from ...state import RunState
from ...train_row import TrainRow
from ..agenda import AFTER_WORK, SETTLING, schedule
from ..waiting import count_processes


@kernel
def settle_at(run: RunState, time: int, keeps_going: bool) -> None:
    """Look at the ships and the free consists then, or now if that is past."""
    chain, time, awaited = run.chain_state, max(time, run.now), 1 if keeps_going else 0
    for place in range(chain.look_count):
        if chain.looks[place] == 2 * time + awaited:
            return
    chain.looks[chain.look_count] = 2 * time + awaited
    chain.look_count += 1
    if chain.look_count == len(chain.looks):
        chain.host.make_room()
    count_processes(run, awaited)
    schedule(run, time, AFTER_WORK, SETTLING, awaited)


@kernel
def log_change(run: RunState, kind: int, place: int, by: int, amount: int, stock: int) -> None:
    chain = run.chain_state
    change = chain.changes[chain.change_count]
    change.time, change.kind, change.place, change.by = run.now, kind, place, by
    change.amount, change.stock = amount, stock
    chain.change_count += 1
    if chain.change_count == len(chain.changes):
        chain.host.make_room()


@kernel
def unload(run: RunState, train: TrainRow) -> None:
    chain = run.chain_state
    number = chain.hauls[train.haul].pile
    pile = chain.piles[number]
    pile.under_way -= train.payload if len(chain.consists) else 0
    pile.level += train.payload
    pile.supplied += train.payload
    if pile.supplied >= pile.next_cargo:
        chain.ports_need_look = True
    log_change(run, UNLOADED, number, train.number, train.payload, pile.level)
    settle_at(run, run.now, True)


@kernel
def ship_cargo(run: RunState, call: int, number: int, amount: int) -> None:
    pile = run.chain_state.piles[number]
    pile.level -= amount
    log_change(run, SHIPPED, number, call, -amount, pile.level)
    settle_at(run, run.now, True)
