"""The free consists of all fleets, and the trips that they may start. A trip goes by its turn in its fleet's demand.

Within one instant work finishes, then ships berth, then trips start, and only then is the dispatcher asked.
"""

from ....dispatch.compiled import inline, kernel
from ....dispatch.problem import NEVER
from ...chain.tables import (
    CANCELLED,
    HELD_BY_RAILING,
    MINE_NOT_READY,
    PILE_FULL,
    SERVICE,
    ChainState,
    ConsistRow,
    FleetRow,
    HaulRow,
)
from ...codes import NONE
from ...state import RunState, remove_from
from ...train_row import TrainRow
from ..agenda import CONSIST_FREE, NORMAL, STARTS, schedule, wake
from ..waiting import count_processes
from .outlook import expected_wait
from .piles import settle_at


@kernel
def settle(run: RunState, awaited: int) -> None:
    """Berth the ships that can, and start each consist that leaves now. The longest idle goes first."""
    chain = run.chain_state
    chain.look_count = remove_from(chain.looks, chain.look_count, 2 * run.now + awaited)
    if chain.ports_need_look:
        chain.host.berth_ships()
    for number in range(len(chain.fleets)):
        chain.fleets[number].is_idle, chain.fleets[number].cause = False, NONE
    place = 0
    while place < chain.free_count:
        consist = chain.consists[chain.free[place]]
        fleet = chain.fleets[consist.fleet]
        haul = NONE if fleet.is_idle else _next_haul(run, fleet)
        if haul == NONE:
            fleet.is_idle = True
            _note_idle(run, consist, fleet.cause, fleet.detail)
            place += 1
        else:
            _start(run, consist, chain.hauls[haul])
    if awaited:
        count_processes(run, -1)


@kernel
def _start(run: RunState, consist: ConsistRow, haul: HaulRow) -> None:
    """The consist makes the haul's next trip, or stands for its cancellation."""
    chain = run.chain_state
    chain.free_count, chain.active_at = remove_from(chain.free, chain.free_count, consist.number), run.now
    turn = chain.turns[haul.next_turn].turn
    stands = chain.depot.cancellation(consist.number, turn) if chain.has_cancellations else NONE
    if stands != NONE:
        haul.next_turn += chain.fleets[haul.fleet].runs_its_demand
        _stand(run, consist, stands, CANCELLED, chain.cancellation_count)
        chain.cancellation_count += 1
        return
    _note_idle(run, consist, NONE, NONE)
    haul.next_turn += 1
    consist.trip = chain.depot.add_trip(haul.fleet, turn)
    train = run.trains[consist.trip]
    train.haul, train.payload, train.load, train.unload = haul.number, haul.payload, haul.load, haul.unload
    train.consist, train.first_loading = consist.number - chain.fleets[haul.fleet].first_consist, haul.first_loading
    chain.piles[haul.pile].under_way += haul.payload
    count_processes(run, 1)
    wake(run, train, STARTS)


@kernel
def _stand(run: RunState, consist: ConsistRow, ticks: int, cause: int, detail: int) -> None:
    _note_idle(run, consist, cause, detail)
    count_processes(run, 1)
    schedule(run, run.now + ticks, NORMAL, CONSIST_FREE, consist.number)


@kernel
def end_stand(run: RunState, number: int) -> None:
    _set_free(run, run.chain_state.consists[number])
    count_processes(run, -1)


@kernel
def take_back(run: RunState, train: TrainRow) -> None:
    """The trip has ended. Its consist is free, unless it is due for its service."""
    chain = run.chain_state
    fleet = chain.fleets[chain.hauls[train.haul].fleet]
    consist = chain.consists[fleet.first_consist + train.consist]
    consist.trip, consist.trips_to_service = NONE, consist.trips_to_service - 1
    if fleet.service_every and not consist.trips_to_service:
        consist.trips_to_service = fleet.service_every
        _stand(run, consist, chain.depot.service(consist.number), SERVICE, NONE)
    else:
        _set_free(run, consist)


@kernel
def _set_free(run: RunState, consist: ConsistRow) -> None:
    chain = run.chain_state
    chain.free[chain.free_count], chain.active_at = consist.number, run.now
    chain.free_count += 1
    settle_at(run, run.now, True)


@kernel
def _note_idle(run: RunState, consist: ConsistRow, cause: int, detail: int) -> None:
    """From now on it stands for this cause, or for none."""
    chain = run.chain_state
    if cause == consist.cause and (cause == NONE or detail == consist.detail):
        return
    if consist.cause != NONE and run.now > consist.idle_since:
        spell = chain.idle[chain.idle_count]
        spell.consist, spell.start, spell.duration = consist.number, consist.idle_since, run.now - consist.idle_since
        spell.cause, spell.detail = consist.cause, consist.detail
        chain.idle_count += 1
        if chain.idle_count == len(chain.idle):
            chain.host.make_room()
    chain.tickets += 1
    consist.cause, consist.detail, consist.idle_since, consist.idle_order = cause, detail, run.now, chain.tickets


@kernel
def _next_haul(run: RunState, fleet: FleetRow) -> int:
    """Or else NONE, and the fleet has the `cause`."""
    chain = run.chain_state
    _offer_due(run, fleet)
    if not chain.offered_count:
        return NONE
    first = chain.hauls[chain.offered[0]]
    _keep_fitting(chain, fleet)
    if not chain.offered_count:
        fleet.cause, fleet.detail = PILE_FULL, first.pile
        return NONE
    if fleet.keeps_order:
        return chain.offered[0]
    readiest, is_any_worth_starting = chain.hauls[chain.offered[0]], False
    for place in range(chain.offered_count):
        haul = chain.hauls[chain.offered[place]]
        haul.wait = expected_wait(run, haul)
        is_any_worth_starting |= haul.wait <= haul.longest_wait
        readiest = haul if haul.wait < readiest.wait else readiest
    if chain.has_users_railing or is_any_worth_starting:
        has_choice = chain.has_users_railing != 0 or chain.offered_count > 1
        chosen = chain.depot.choose(fleet.number) if has_choice else readiest.number
        if chosen != NONE:
            return chosen
    fleet.cause = HELD_BY_RAILING if chain.has_users_railing else MINE_NOT_READY
    fleet.detail = NONE if chain.has_users_railing else readiest.mine
    are_all_free = chain.free_count == len(chain.consists)
    if not are_all_free or run.now - chain.active_at < chain.longest_standstill:
        # On the hour, so that all the consists that wait share one alarm.
        settle_at(run, (run.now // run.ticks_an_hour + 1) * run.ticks_an_hour, are_all_free)
    return NONE


@inline
def _turn(chain: ChainState, haul: int) -> int:
    return chain.turns[chain.hauls[haul].next_turn].turn


@kernel
def _offer_due(run: RunState, fleet: FleetRow) -> None:
    """The hauls whose next trip is released and wanted, in the order of their turns."""
    chain, next_release = run.chain_state, NEVER
    chain.offered_count = 0
    for number in range(fleet.first_haul, fleet.last_haul):
        haul = chain.hauls[number]
        if haul.next_turn >= haul.last_turn:
            continue
        pile, release = chain.piles[haul.pile], chain.turns[haul.next_turn].release
        if release > run.now:
            next_release = min(next_release, release)
        elif run.now < fleet.stocks_until or pile.ordered > pile.supplied + pile.under_way:
            place = chain.offered_count
            while place and _turn(chain, chain.offered[place - 1]) > _turn(chain, number):
                chain.offered[place] = chain.offered[place - 1]
                place -= 1
            chain.offered[place] = number
            chain.offered_count += 1
    if next_release < NEVER:
        settle_at(run, next_release, True)


@kernel
def _keep_fitting(chain: ChainState, fleet: FleetRow) -> None:
    """Drop the offers that have no room on their pile, or that are too far ahead of the demand's mix."""
    count = chain.offered_count
    for place in range(count - 1, -1, -1):
        haul = chain.hauls[chain.offered[place]]
        pile, leader = chain.piles[haul.pile], 0
        # Ships hold the mix of the piles that they take from.
        while pile.is_shipped and chain.hauls[chain.offered[leader]].pile != haul.pile:
            leader += 1
        is_ahead = 0 <= fleet.lead < _turn(chain, haul.number) - _turn(chain, chain.offered[leader])
        if is_ahead or haul.payload > pile.capacity - pile.level - pile.under_way:
            chain.offered_count = remove_from(chain.offered, chain.offered_count, haul.number)
