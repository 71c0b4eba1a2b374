"""How long a trip that starts now would wait for its coal, from what is known now."""

from ....dispatch.compiled import inline, kernel
from ....dispatch.problem import NEVER
from ...chain.tables import AheadRow, HaulRow
from ...codes import NONE
from ...layout_rows import OperationRow
from ...state import RunState, expected_end_of, halt_length
from ...train_row import TrainRow
from ..expecting import expected_open, expected_repair
from .mines import count_stock, time_to_produce


@inline
def _from_loading(op: OperationRow) -> int:
    """The rest of a trip, from when it is ready to load."""
    return op.to_go - op.duration + op.dwell


@kernel
def expected_wait(run: RunState, haul: HaulRow) -> int:
    """How much later it would begin to load than on an empty railway: for queues, failures and coal."""
    chain, ops, now = run.chain_state, run.layout.ops, run.now
    mine, loaders, comes = chain.mines[haul.mine], haul.last_loader - haul.first_loader, _arrival(run, haul)
    for place in range(loaders):
        track = chain.loaders[haul.first_loader + place]
        chain.loaders_free[place] = max(now, expected_repair(run, track), chain.recharged_at[track])
    producing = now
    if mine.rate:
        count_stock(run, mine)
        producing = expected_end_of(mine.stops_from, mine.promised_until, now) if mine.stops_from <= now else now
    count = _list_trips_ahead(run, haul.mine, NEVER if mine.rate else comes)
    _write(chain.ahead[count], comes, 0, haul.payload)
    wanted, start = 0, now
    for place in range(count + 1):
        trip, soonest = chain.ahead[place], 0
        for loader in range(1, loaders):
            soonest = loader if chain.loaders_free[loader] < chain.loaders_free[soonest] else soonest
        wanted, start = wanted + trip.wanted, trip.ready
        if trip.wanted:
            work = time_to_produce(run, mine, wanted) if mine.rate else 0
            start = max(start, producing + work if work else 0, chain.loaders_free[soonest] if loaders else 0)
        if loaders:
            chain.loaders_free[soonest] = max(start + trip.dwell, chain.loaders_free[soonest]) + mine.recharge
    return max(0, start - now - ops[haul.entry].to_go + _from_loading(ops[haul.entry + haul.first_loading]))


@inline
def _write(trip: AheadRow, ready: int, dwell: int, wanted: int) -> None:
    trip.ready, trip.dwell, trip.wanted = ready, dwell, wanted


@kernel
def _list_trips_ahead(run: RunState, mine: int, latest: int) -> int:
    """Those that have yet to leave the mine and should be there by then, the soonest first. Returns how many."""
    chain, count = run.chain_state, 0
    for number in range(len(chain.consists)):
        if chain.consists[number].trip == NONE:
            continue
        train = run.trains[chain.consists[number].trip]
        if train.first_loading == NONE or chain.hauls[train.haul].mine != mine:
            continue
        ready, dwell = _ready_to_load(run, train), run.layout.ops[train.entry + train.first_loading].dwell
        if ready > latest:
            continue
        place, wanted = count, 0 if train.has_coal else train.payload
        while place:
            other = chain.ahead[place - 1]
            if (other.ready - ready or other.dwell - dwell or other.wanted - wanted) <= 0:
                break
            _write(chain.ahead[place], other.ready, other.dwell, other.wanted)
            place -= 1
        _write(chain.ahead[place], ready, dwell, wanted)
        count += 1
    return count


@kernel
def _ready_to_load(run: RunState, train: TrainRow) -> int:
    """It is in the past if the train is loading."""
    layout, end = run.layout, train.planned_end + halt_length(run, train)
    loading = layout.ops[train.entry + train.first_loading]
    if train.position >= train.first_loading:
        return end - loading.dwell
    following = layout.ops[layout.edges[layout.ops[train.entry + max(0, train.position)].first_next]]
    return max(run.now, end) + following.to_go - _from_loading(loading)


@kernel
def _arrival(run: RunState, haul: HaulRow) -> int:
    """When it would be ready to load, with the waits for whatever is known to be shut on the way."""
    layout, starts = run.layout, run.by_operation
    # The last row is always spare, and so stands for a trip that has no timetable and no connections.
    trip = run.trains[len(run.trains) - 1]
    for number in range(haul.last_loading):
        starts[number] = NEVER if number else run.now
    for number in range(haul.first_loading):
        op = layout.ops[haul.entry + number]
        ready = starts[number] + op.duration
        for edge in range(op.first_next, op.first_enter):
            row = layout.edges[edge]
            if ready < starts[row - haul.entry]:
                starts[row - haul.entry] = min(starts[row - haul.entry], expected_open(run, trip, row, ready))
    arrival, first = NEVER, layout.ops[haul.entry + haul.first_loading]
    for number in range(haul.first_loading, haul.last_loading):
        op = layout.ops[haul.entry + number]
        if op.work == first.work:
            arrival = min(arrival, starts[number] + op.to_go - _from_loading(first))
    return arrival
