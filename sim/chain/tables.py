"""The mines, piles and consists of a run as tables. Times are ticks, and amounts are kilograms."""

from typing import Any

import numpy as np

from ...dispatch.compiled import Table
from ...dispatch.rows import Bool, Int8, Int32, Int64, Row, Rows
from ...dispatch.tables import Tables, python_object, rows_of, scalar, values

UNLIMITED = 1 << 61
"""The capacity of a mine or a pile that has none."""
IDLE_CAUSES = ("pile full", "mine not ready", "held by railing", "cancelled", "service")
PILE_FULL, MINE_NOT_READY, HELD_BY_RAILING, CANCELLED, SERVICE = range(len(IDLE_CAUSES))
LOADED, UNLOADED, SHIPPED = range(3)
CHAIN_LOGS = {"looks": "look_count", "changes": "change_count", "idle": "idle_count"}
"""The tables that grow, each with the number of its rows in use. The host keeps one more free."""


class MineRow(Row):
    """See `rules/chain/mines.py`. A `fraction` is of a kilogram, in as many parts as an hour has ticks."""

    number = Int64()
    rate = Int64()  # an hour; 0 if it never runs out
    capacity = Int64()
    recharge = Int64()
    left = Int64()  # by the last train
    left_fraction = Int64()
    left_at = Int64()
    worked = Int64()  # how long it has produced since then
    counted_to = Int64()  # the time up to which `worked` and `stock` hold
    stock = Int64()
    fraction = Int64()
    stops_from = Int64()  # the first stoppage that ends after `counted_to`
    stops_until = Int64()
    promised_until = Int64()


class PileRow(Row):
    capacity = Int64()
    level = Int64()
    under_way = Int64()
    supplied = Int64()  # all that it has ever had
    ordered = Int64()  # all that the ships announced so far take of it
    next_cargo = Int64()  # what must have been supplied for the next ship at anchor to have its cargo
    is_shipped = Bool()


class HaulRow(Row):
    """A fleet's trips to one mine."""

    payload = Int64()
    load = Int64()
    unload = Int64()
    longest_wait = Int64()  # for which a built-in railing still starts a trip
    wait = Int64()  # expected for a trip that starts now, if the haul is on offer
    number = Int32()
    fleet = Int32()
    mine = Int32()
    pile = Int32()
    first_turn = Int32()
    last_turn = Int32()
    next_turn = Int32()  # the first that has not started, and is not cancelled for good
    entry = Int32()  # the layout's row of its route's operation 0
    first_loading = Int32()  # these operations load, one for each loader
    last_loading = Int32()
    first_loader = Int32()
    last_loader = Int32()


class TurnRow(Row):
    """A trip of a fleet's demand."""

    turn = Int64()
    release = Int64()


class FleetRow(Row):
    stocks_until = Int64()  # from then on it runs only for ships that lack cargo
    lead = Int64()  # how many turns a trip may pass; NONE if any number
    service_every = Int64()
    number = Int32()
    first_haul = Int32()
    last_haul = Int32()
    first_consist = Int32()
    detail = Int32()
    cause = Int8()  # why its free consists stand idle
    is_idle = Bool()
    keeps_order = Bool()  # it has no railing to choose among its mines
    runs_its_demand = Bool()


class ConsistRow(Row):
    idle_since = Int64()
    idle_order = Int64()
    trips_to_service = Int64()
    number = Int32()
    fleet = Int32()
    trip = Int32()
    detail = Int32()
    cause = Int8()


class IdleRow(Row):
    """The `detail` is the number of the pile, the mine or the cancellation."""

    consist = Int64()
    start = Int64()
    duration = Int64()
    cause = Int64()
    detail = Int64()


class ChangeRow(Row):
    """A train has loaded at a mine or unloaded at a pile, or a ship has left with its cargo."""

    time = Int64()
    kind = Int64()
    place = Int64()
    by = Int64()
    amount = Int64()
    stock = Int64()


class AheadRow(Row):
    """A trip that will load before the one whose wait is being worked out."""

    ready = Int64()
    dwell = Int64()
    wanted = Int64()


class ChainState(Tables):
    """Fields called `first_x` and `last_x` bound rows of another table."""

    host: Any = python_object()
    depot: Any = python_object()

    mines: Rows[MineRow] = rows_of(MineRow)
    recharged_at: Table = values()
    """By the track of each loader."""
    piles: Rows[PileRow] = rows_of(PileRow)
    hauls: Rows[HaulRow] = rows_of(HaulRow)
    turns: Rows[TurnRow] = rows_of(TurnRow)
    loaders: Table = values()
    """The tracks at which a haul's trains keep each other waiting."""
    tickets: int = scalar()

    looks: Table = values()
    """The times at which the chain is to be settled, doubled, plus 1 where the run waits for that."""
    look_count: int = scalar()
    ports_need_look: int = scalar()

    # Where the chain chooses the trips.
    fleets: Rows[FleetRow] = rows_of(FleetRow)
    consists: Rows[ConsistRow] = rows_of(ConsistRow)
    free: Table = values()
    """The consists at their bases, the longest idle first."""
    free_count: int = scalar()
    has_users_railing: int = scalar()
    has_cancellations: int = scalar()
    cancellation_count: int = scalar()
    active_at: int = scalar()
    """When a consist last left or came back."""
    longest_standstill: int = scalar()

    # These mean nothing between two events.
    offered: Table = values(np.int32)
    offered_count: int = scalar()
    ahead: Rows[AheadRow] = rows_of(AheadRow)
    loaders_free: Table = values()

    # The log.
    changes: Rows[ChangeRow] = rows_of(ChangeRow)
    change_count: int = scalar()
    idle: Rows[IdleRow] = rows_of(IdleRow)
    idle_count: int = scalar()
