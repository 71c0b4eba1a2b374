"""A mine produces until it is full, and loads a train once a whole payload is there.

Its stock changes steadily, so it is worked out when it is needed. Trains get their coal in the order that they came.
A mine with unlimited tracks has one loader to recharge.
"""

from ....dispatch.compiled import inline, kernel
from ....dispatch.problem import NEVER
from ...chain.tables import LOADED, UNLIMITED, MineRow
from ...codes import NO_COAL, NONE, RECHARGE
from ...state import RunState, operation_of
from ...train_row import TrainRow
from ..agenda import DONE, RESUMES, UNTIL_WOKEN, wake
from ..halts import note_pause
from .piles import log_change


@kernel
def count_stock(run: RunState, mine: MineRow) -> None:
    """Bring its `stock` and its next stoppage up to now."""
    while mine.counted_to < run.now or mine.stops_until <= run.now:
        until = min(run.now, mine.stops_until)
        mine.worked += max(0, min(until, mine.stops_from) - mine.counted_to)
        mine.counted_to = until
        if mine.stops_until <= run.now:
            run.chain_state.host.find_stoppage(mine.number)
    # Whole kilograms a tick and the rest are counted apart, so that no product overflows.
    a_tick, rest = divmod(mine.rate, run.ticks_an_hour)
    whole, mine.fraction = divmod(mine.left_fraction + rest * mine.worked, run.ticks_an_hour)
    mine.stock = mine.left + whole + a_tick * min(mine.worked, UNLIMITED // max(1, a_tick))
    if mine.stock >= mine.capacity:
        mine.stock, mine.fraction = mine.capacity, 0


@kernel
def time_to_produce(run: RunState, mine: MineRow, wanted: int) -> int:
    """How long it has yet to work until it has had that much in stock."""
    lacking = wanted - mine.stock
    if lacking > NEVER:
        return int(min(NEVER, lacking / mine.rate * run.ticks_an_hour))
    return min(NEVER, -((mine.fraction - lacking * run.ticks_an_hour) // mine.rate)) if lacking > 0 else 0


@inline
def _mine_of(run: RunState, train: TrainRow) -> MineRow:
    return run.chain_state.mines[run.chain_state.hauls[train.haul].mine]


@kernel
def _first_in_line(run: RunState, train: TrainRow, is_for_coal: bool) -> int:
    """Of the trains that wait for coal at this one's mine, or else of those at its loader."""
    first, lowest = NONE, 0
    for place in range(run.under_way_count):
        other = run.trains[run.under_way[place]]
        ticket = other.coal_ticket if is_for_coal else other.loader_ticket
        if ticket and (first == NONE or ticket < lowest):
            is_at_mine = _mine_of(run, other).number == _mine_of(run, train).number
            if is_at_mine and (is_for_coal or operation_of(run, other).head == operation_of(run, train).head):
                first, lowest = other.number, ticket
    return first


@kernel
def _pause(run: RunState, train: TrainRow, mine: MineRow) -> int:
    """How long a train that is ready to load must wait before it asks again, or DONE."""
    chain = run.chain_state
    train.pause_cause, train.awaits_stoppage = RECHARGE, False
    if mine.recharge:
        first = _first_in_line(run, train, False)
        if not train.loader_ticket:
            chain.tickets += 1
            train.loader_ticket = chain.tickets
        if first != train.number:
            return 0 if first == NONE else UNTIL_WOKEN
        if chain.recharged_at[operation_of(run, train).head] > run.now:
            return chain.recharged_at[operation_of(run, train).head] - run.now
    train.pause_cause = NO_COAL
    if not mine.rate:
        return DONE
    if not train.coal_ticket:
        first = _first_in_line(run, train, True)
        chain.tickets += 1
        train.coal_ticket = chain.tickets
        return 0 if first == NONE else UNTIL_WOKEN
    count_stock(run, mine)
    work = time_to_produce(run, mine, train.payload)
    if not work:
        return DONE
    train.awaits_stoppage = mine.stops_from <= run.now
    return mine.stops_until - run.now if train.awaits_stoppage else min(work, mine.stops_from - run.now)


@kernel
def await_coal(run: RunState, train: TrainRow) -> int:
    """A train stands ready to load. Returns how long it is to wait before it asks again, or DONE."""
    mine, since = _mine_of(run, train), train.paused_at
    if since != NONE and run.now > since:
        incident = run.chain_state.host.stoppage_at(mine.number, since) if train.awaits_stoppage else NONE
        note_pause(run, train, since, train.pause_cause, incident)
    ticks = _pause(run, train, mine)
    train.paused_at, train.awaits_turn = NONE if ticks == DONE else run.now, ticks == UNTIL_WOKEN
    if ticks != DONE:
        return ticks
    train.coal_ticket, train.has_coal = 0, True
    if mine.rate:
        mine.stock -= train.payload
        mine.left, mine.left_fraction, mine.left_at, mine.worked = mine.stock, mine.fraction, run.now, 0
        _wake_first(run, train, True)
    log_change(run, LOADED, mine.number, train.number, -train.payload, mine.stock)
    return DONE


@kernel
def _wake_first(run: RunState, train: TrainRow, is_for_coal: bool) -> None:
    first = _first_in_line(run, train, is_for_coal)
    if first != NONE:
        wake(run, run.trains[first], RESUMES)


@kernel
def finish_loading(run: RunState, train: TrainRow) -> None:
    train.first_loading, train.loader_ticket = NONE, 0
    if _mine_of(run, train).recharge:
        run.chain_state.recharged_at[operation_of(run, train).head] = run.now + _mine_of(run, train).recharge
        _wake_first(run, train, False)
