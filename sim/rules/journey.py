"""A train's journey: it appears, enters one operation after another, and arrives."""

import math

from ...dispatch.compiled import kernel
from ..codes import NONE
from ..record.ledger import note_move
from ..state import RunState, earliest, operation_of, remove_from
from ..train_row import TrainRow
from .chain.depot import take_back
from .driving import finish_drive, time_tail, time_tails
from .tails import release_tracks, take_tracks
from .waiting import count_processes
from .work import time_work


@kernel
def time_to_departure(run: RunState, train: TrainRow) -> int:
    start = max(train.release, earliest(train, run.layout.ops[train.entry]))
    return max(0, start - run.now) if train.position < 0 else 0


@kernel
def appear(run: RunState, train: TrainRow) -> None:
    """The train's delay counts from now."""
    train.departed = train.ready = run.now
    if not train.has_appeared and run.has_draws:
        run.disturbances.draw_mishaps(train.number)
    if not train.has_appeared and train.has_timetable:
        run.host.time_alone(train.number)
    train.has_appeared = True


@kernel
def start_operation(run: RunState, train: TrainRow, row: int, is_on_time: bool) -> None:
    """The train's place, and the log. `is_on_time` says that it has waited for nothing but its timetable."""
    if train.position >= 0:
        note_move(run, train, row, is_on_time)
    else:
        train.started = run.now
    train.at, train.position, train.entered = row, row - train.entry, run.now
    move = run.moves[run.move_count]
    move.time, move.train, move.operation = run.now, train.number, train.position
    run.move_count += 1
    if run.move_count == len(run.moves):
        run.host.make_room()


@kernel
def enter(run: RunState, train: TrainRow) -> bool:
    """Start the operation that the train is cleared for, and release what its tail leaves. Returns whether it
    arrives."""
    layout, row, before = run.layout, train.cleared, train.position
    left, op = operation_of(run, train), layout.ops[row]
    gone = 0.0 if train.drive == NONE else finish_drive(run, train)
    train.cleared, train.is_interruptible = NONE, False
    if before < 0:
        run.under_way[run.under_way_count] = train.number
        run.under_way_count += 1
    start_operation(run, train, row, train.ready <= earliest(train, op))
    link = train.last_fed
    while link != NONE:
        if before < layout.links[link].feeder_operation <= train.position:
            run.fed_at[link] = run.now
            run.fed_count += 1
        link = layout.links[link].next_fed
    has_stood, train.has_stood = train.has_stood or run.now > max(train.ready, earliest(train, op)), False
    release_tracks(run, train, left, op, time_work(run, train, has_stood))
    if left.passage != NONE:
        time_tails(run, train, gone, train.slack > 0)
        for used in range(left.first_use, left.last_use if train.drive != NONE else 0):
            use = layout.uses[used]
            if run.tracks[use.track].is_clearing and not math.isnan(use.tail_metres):
                time_tail(run, train, use.track, use.tail_metres, True)
    return op.first_next == op.first_enter


@kernel
def place(run: RunState, train: TrainRow) -> None:
    """A train that is on the line when the run begins."""
    appear(run, train)
    train.cleared = train.entry
    take_tracks(run, train, run.layout.ops[train.entry])
    enter(run, train)


@kernel
def take_trip(run: RunState, trip_list: int, consist: int) -> int:
    """The consist takes the next trip of the list, if there is one."""
    number = run.trip_lists[trip_list]
    if number != NONE:
        trip = run.trains[number]
        run.trip_lists[trip_list], trip.consist, trip.trip_list = trip.next_trip, consist, trip_list
        run.taken[run.taken_count] = number
        run.taken_count += 1
    return number


@kernel
def arrive(run: RunState, train: TrainRow) -> int:
    """Returns the trip that its consist goes on with, if any."""
    run.under_way_count = remove_from(run.under_way, run.under_way_count, train.number)
    following = NONE if train.trip_list == NONE else take_trip(run, train.trip_list, train.consist)
    if train.is_trip and train.trip_list == NONE:
        take_back(run, train)
    if following == NONE:
        count_processes(run, -1)
    return following
