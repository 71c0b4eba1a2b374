"""Everything that a run is, apart from its coal chain. A fork is a copy of these arrays.

Trains, tracks and incidents are numbers, and times are ticks. Dispatchers see only what `dispatch/state.py` shows of
it.
"""

from typing import Any

import numpy as np

from ..dispatch.compiled import Table, inline, kernel
from ..dispatch.guard.board import Board
from ..dispatch.rows import Rows
from ..dispatch.tables import Tables, part, python_object, rows_of, scalar, values
from .chain.tables import ChainState
from .codes import NONE
from .layout import Layout
from .layout_rows import OperationRow
from .rows import (
    AnswerRow,
    BlockerRow,
    BookedRow,
    ConflictRow,
    DelayRow,
    DriveRow,
    EventRow,
    IncidentRow,
    LateClearRow,
    MishapRow,
    MoveRow,
    NoteRow,
    OutageRow,
    QueueRow,
    RivalRow,
    StrikeRow,
    TrackRow,
    WhenRow,
)
from .train_row import TrainRow

_WHOLE = np.int32
LOGS = {
    "agenda": "agenda_count", "alarms": "alarm_count", "notes": "note_count", "numbers": "number_count",
    "found": "found_count", "incidents": "incident_count", "mishaps": "mishap_count", "moves": "move_count",
    "drives": "drive_count", "late_clears": "late_clear_count", "delays": "delay_count", "conflicts": "conflict_count",
    "strikes": "strike_count", "booked": "booked_count",
}  # fmt: skip
"""The tables that grow, each with the number of its rows in use. The host keeps one more free."""


class RunState(Tables):
    layout: Layout = part(Layout)
    board: Board = part(Board)
    chain_state: ChainState = part(ChainState)
    # What the rules call in Python, for what is rare or is the user's.
    host: Any = python_object()
    simpy: Any = python_object()
    dispatching: Any = python_object()
    disturbances: Any = python_object()
    physics: Any = python_object()
    chain: Any = python_object()
    crews: Any = python_object()

    now: int = scalar()
    has_crews: int = scalar()
    news: int = scalar()
    """Counts the incidents, repairs and announcements so far."""

    trains: Rows[TrainRow] = rows_of(TrainRow)
    tracks: Rows[TrackRow] = rows_of(TrackRow)
    clearing_count: int = scalar()
    fed_at: Table = values()
    """When each connection's feeder arrived, or NEVER."""
    fed_count: int = scalar()
    under_way: Table = values(_WHOLE)
    under_way_count: int = scalar()
    trip_lists: Table = values(_WHOLE)
    """The next trip of each fleet, or of each consist's roster."""
    taken: Table = values(_WHOLE)
    taken_count: int = scalar()
    """The trips in the order that they got a consist."""
    set_off: Table = values(_WHOLE)
    set_off_count: int = scalar()
    """The trains in the order that they were ready to leave their origin."""

    # The clock.
    is_simpy: int = scalar()
    agenda: Rows[EventRow] = rows_of(EventRow)
    agenda_count: int = scalar()
    tickets: int = scalar()
    processes: int = scalar()
    """The trains, consists and others that may yet ask for a track, or are waiting for one."""
    unannounced: int = scalar()
    """The extra trains to come. They keep the run from ending, and have no other effect."""
    is_over: int = scalar()

    # What goes wrong.
    incidents: Rows[IncidentRow] = rows_of(IncidentRow)
    incident_count: int = scalar()
    mishaps: Rows[MishapRow] = rows_of(MishapRow)
    mishap_count: int = scalar()
    whens: Rows[WhenRow] = rows_of(WhenRow)
    outages: Rows[OutageRow] = rows_of(OutageRow)
    outage_edges: Table = values(_WHOLE)
    failure_count: int = scalar()
    has_draws: int = scalar()
    has_chain: int = scalar()

    # Who may move.
    has_guard: int = scalar()
    rule: int = scalar()
    only_ranks: int = scalar()
    """The dispatcher never holds a train or picks a track."""
    keeps_order: int = scalar()
    """It is known to rank like trains at one origin in the order that they asked, so it is not asked about all."""
    follows_plan: int = scalar()
    """It is asked about every move, and its order needs no giving way."""
    ticks_per_unit: int = scalar()
    waiting: Table = values(_WHOLE)
    waiting_count: int = scalar()
    queued_count: int = scalar()
    queues: Rows[QueueRow] = rows_of(QueueRow)
    giving_way_may_lapse: int = scalar()
    is_decision_due: int = scalar()
    alarms: Table = values()
    alarm_count: int = scalar()
    round: int = scalar()
    answers: Rows[AnswerRow] = rows_of(AnswerRow)
    """The trains in the dispatcher's order."""
    answer_count: int = scalar()
    is_answered: int = scalar()
    decisions: int = scalar()
    standstills: int = scalar()
    booked: Rows[BookedRow] = rows_of(BookedRow)
    """The booked moves that are still to be made, in their order."""
    booked_count: int = scalar()
    retry_at: int = scalar()
    """When a booking that has just been refused may succeed, though no train has moved; NEVER if that is not known."""

    # See `rules/choices.py`.
    offers_choices: int = scalar()
    choosing: int = scalar()
    """The train whose choice is open, or NONE."""
    rivals: Rows[RivalRow] = rows_of(RivalRow)
    rival_count: int = scalar()
    stretch_ends: int = scalar()
    observation: Table = values(np.float32)
    ticks_an_hour: int = scalar()
    first_unstarted: int = scalar()

    # See `rules/right_of_way/`.
    due_with_right: Table = values(_WHOLE)
    """The timetabled trains that have right of way, in the order of departure. A new train replaces the array."""
    first_due: int = scalar()
    way_mark: int = scalar()

    # Room for lists of any length, which is never given back.
    notes: Rows[NoteRow] = rows_of(NoteRow)
    note_count: int = scalar()
    numbers: Table = values()
    number_count: int = scalar()

    # These mean nothing between two events.
    options: Table = values()
    option_count: int = scalar()
    found: Rows[BlockerRow] = rows_of(BlockerRow)
    found_count: int = scalar()
    before: Table = values(_WHOLE)
    before_count: int = scalar()
    stack: Table = values(_WHOLE)
    by_operation: Table = values()
    marks: int = scalar()

    # The log.
    moves: Rows[MoveRow] = rows_of(MoveRow)
    move_count: int = scalar()
    drives: Rows[DriveRow] = rows_of(DriveRow)
    drive_count: int = scalar()
    late_clears: Rows[LateClearRow] = rows_of(LateClearRow)
    late_clear_count: int = scalar()
    delays: Rows[DelayRow] = rows_of(DelayRow)
    delay_count: int = scalar()
    conflicts: Rows[ConflictRow] = rows_of(ConflictRow)
    conflict_count: int = scalar()
    strikes: Rows[StrikeRow] = rows_of(StrikeRow)
    strike_count: int = scalar()


@inline
def operation_of(run: RunState, train: TrainRow) -> OperationRow:
    return run.layout.ops[train.at]


@inline
def usual_next(run: RunState, op: OperationRow) -> OperationRow:
    return run.layout.ops[run.layout.edges[op.first_next]]


@inline
def earliest(train: TrainRow, op: OperationRow) -> int:
    return op.earliest + train.shift if op.earliest else 0


@kernel
def uses_track(run: RunState, op: OperationRow, track: int) -> bool:
    for use in range(op.first_use, op.last_use):
        if run.layout.uses[use].track == track:
            return True
    return False


@kernel
def expected_end_of(since: int, promised: int, now: int) -> int:
    """Of a repair. Once overdue, it is expected to take half as long again."""
    return promised if now < promised else now + max(1, (now - since) // 2)


@kernel
def halt_length(run: RunState, train: TrainRow) -> int:
    """How long its present halt is expected to last in all."""
    if train.halt == NONE:
        return 0
    incident = run.incidents[train.halt]
    return expected_end_of(train.halted_at, incident.start + incident.estimate, run.now) - train.halted_at


@kernel
def take_numbers(run: RunState, count: int) -> int:
    """The first of so many places in `numbers`."""
    run.number_count += count
    if run.number_count >= len(run.numbers):
        run.host.make_room()
    return run.number_count - count


@kernel
def add_note(run: RunState, first: int, key: int, value: int) -> int:
    """Add to the value of a key in a list of `notes`, or else append it. Returns the list's first row."""
    place, last = first, NONE
    while place != NONE:
        if run.notes[place].key == key:
            run.notes[place].value += value
            return first
        place, last = run.notes[place].next, place
    note = run.notes[run.note_count]
    note.key, note.value, note.next = key, value, NONE
    if last != NONE:
        run.notes[last].next = run.note_count
    run.note_count += 1
    if run.note_count == len(run.notes):
        run.host.make_room()
    return run.note_count - 1 if last == NONE else first


@kernel
def remove_from(items: Table, count: int, item: int) -> int:
    """Keeps the order of the others. Returns how many are left."""
    kept = 0
    for place in range(count):
        if items[place] != item:
            items[kept] = items[place]
            kept += 1
    return kept
