"""Everything that a run is, apart from its coal chain and its bookings. A fork is a copy of these arrays.

Trains, tracks and incidents are numbers, and times are ticks. Dispatchers see only what `dispatch/state.py` shows of
it.
"""

from typing import Any

import numpy as np

from ..dispatch.compiled import Table, inline, kernel
from ..dispatch.guard.board import Board
from ..dispatch.tables import Tables, part, python_object, rows, scalar, values
from .codes import NONE
from .layout import Layout

_WHOLE, _SMALL = np.int32, np.int8
Row = Table
"""One record of a table."""

_JOURNEY = dict(
    release=int, shift=int, due=float, weight=float, departed=int, started=int, entered=int, planned_end=int,
    late_by=int, number=_WHOLE, entry=_WHOLE, exit=_WHOLE, position=_WHOLE, at=_WHOLE, previous=_WHOLE,
    first_link=_WHOLE, last_link=_WHOLE, last_fed=_WHOLE, first_clearing=_WHOLE,
    consist=_WHOLE, trip_list=_WHOLE, next_trip=_WHOLE, is_trip=bool, has_timetable=bool,
)  # fmt: skip
"""`entry` is the row of its operation 0 in the layout, `at` that of the present one, and `position` the difference."""
_WORK = dict(
    work=int, done=int, restart=int, getting_going=int, slept_at=int, last_breakdown=int, ready=int,
    slack=int, overstay=int, cut_short=int, limit_added=int, load=int, unload=int, halted_at=int, wake_ticket=int,
    first_mishap=_WHOLE, last_mishap=_WHOLE, next_mishap=_WHOLE, limit=_WHOLE, halt=_WHOLE, halts=_WHOLE,
    stage=_SMALL, task=_SMALL, has_appeared=bool, is_eventful=bool, is_interruptible=bool, has_stood=bool,
)  # fmt: skip
"""`work` is how long the operation really takes, halts aside, and `done` how much of that is behind the train.
`getting_going` is what the last halts have added. It stands for the incident `halt`, and `halts` lists those to
come."""
_DRIVING = dict(
    speed=float, joules=float, drive=int, slowed_for=_WHOLE, slowed_by=_SMALL,
    has_joules=bool, is_driven_by_host=bool, is_restricted=bool,
)  # fmt: skip
_REQUEST = dict(
    since=int, turn=int, version=int, patience=int, first_blocker=int, first_favour=int, ranked_in=int, reached_in=int,
    held_until=int, lets_pass=_WHOLE, passed_at=_WHOLE, choices=_SMALL,
    lot=float, booked_at=int, booked=_WHOLE, cleared=_WHOLE, passed_over=_WHOLE,
    blockers=_WHOLE, blocker_room=_WHOLE, favours=_WHOLE, favour_room=_WHOLE,
    first_queue=_WHOLE, queue=_WHOLE, ahead=_WHOLE, behind=_WHOLE,
    is_listed=bool, is_queued=bool, is_stale=bool, is_barred=bool,
)  # fmt: skip
"""See `rules/waiting.py` and `rules/choices.py`."""
_ACCOUNT = dict(
    delay=int, first_alone=int, first_span=int, first_share=int, obstacle=int, wait_start=int,
    spans=_WHOLE, shares=_WHOLE, wait_incident=_WHOLE, blame=_WHOLE, steps_since_blame=_WHOLE,
    last_operation=_WHOLE, last_by=_WHOLE, last_incident=_WHOLE, wait_cause=_SMALL, last_cause=_SMALL,
)  # fmt: skip
"""See `record/ledger.py`."""
UNSET = (
    "position", "last_fed", "first_clearing", "consist", "trip_list", "next_trip", "slept_at", "halt", "halts", "drive",
    "slowed_by", "booked", "cleared", "first_queue", "queue", "first_alone", "first_span", "first_share", "blame",
    "last_cause", "departed", "started", "late_by", "lets_pass",
)  # fmt: skip
"""The fields of a new train that are NONE. The others are 0."""

LOGS = {
    "agenda": "agenda_count", "alarms": "alarm_count", "notes": "note_count", "numbers": "number_count",
    "found": "found_count", "incidents": "incident_count", "mishaps": "mishap_count", "moves": "move_count",
    "drives": "drive_count", "late_clears": "late_clear_count", "delays": "delay_count", "conflicts": "conflict_count",
    "strikes": "strike_count",
}  # fmt: skip
"""The tables that grow, each with the number of its rows in use. The host keeps one more free."""


class RunState(Tables):
    layout: Layout = part(Layout)
    board: Board = part(Board)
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

    trains: Table = rows(**dict(sorted(
        (_JOURNEY | _WORK | _DRIVING | _REQUEST | _ACCOUNT).items(), key=lambda field: -np.dtype(field[1]).itemsize
    )))  # fmt: skip
    tracks: Table = rows(
        clear_at=int, locked_until=int, left=int, tail_gone=int, free=int, planned=int, ticket=int, tail_metres=float,
        wanted_from=int, wanted_until=int,
        holder=_WHOLE, locked_by=_WHOLE, next_clearing=_WHOLE, next_closure=_WHOLE, first_outage=_WHOLE,
        last_outage=_WHOLE, failures=_WHOLE, limits=_WHOLE, booked_for=_WHOLE, is_clearing=bool, is_under_halt=bool,
    )  # fmt: skip
    """See `rules/tails.py`."""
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
    agenda: Table = rows(time=int, order=int, what=int)
    agenda_count: int = scalar()
    tickets: int = scalar()
    processes: int = scalar()
    """The trains, consists and others that may yet ask for a track, or are waiting for one."""
    unannounced: int = scalar()
    """The extra trains to come. They keep the run from ending, and have no other effect."""
    is_over: int = scalar()

    # What goes wrong.
    incidents: Table = rows(start=int, duration=int, estimate=int, last_felt=int, cause=int)
    incident_count: int = scalar()
    mishaps: Table = rows(incident=int, operation=int, amount=int)
    """What is drawn for a train when it appears. See `rules/work.py`."""
    mishap_count: int = scalar()
    outages: Table = rows(
        factor=float, least_run=int, began=int, ticket=int, incident=_WHOLE, count=_WHOLE, first_track=_WHOLE,
        last_track=_WHOLE, is_limit=bool, stops_trains=bool, is_reported=bool,
    )  # fmt: skip
    """See `rules/outages.py`."""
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
    queues: Table = rows(
        since=int,
        mark=int,
        front=_WHOLE,
        second=_WHOLE,
        first=_WHOLE,
        last=_WHOLE,
        totals=_WHOLE,
        cause=_WHOLE,
        incident=_WHOLE,
    )
    favours_may_lapse: int = scalar()
    is_decision_due: int = scalar()
    alarms: Table = values()
    alarm_count: int = scalar()
    round: int = scalar()
    answers: Table = rows(rank=float, hold=int, until=int, train=_WHOLE, way=_WHOLE, track=_WHOLE, is_chosen=bool)
    """The trains in the dispatcher's order, each with its hold or with a row of the way and the track chosen for it."""
    answer_count: int = scalar()
    is_answered: int = scalar()
    decisions: int = scalar()
    standstills: int = scalar()
    booked_count: int = scalar()

    # See `rules/choices.py`.
    offers_choices: int = scalar()
    choosing: int = scalar()
    """The train whose choice is open, or NONE."""
    rivals: Table = rows(train=int, row=int, arrives=int, its_wait=int, own_wait=int)
    rival_count: int = scalar()
    stretch_ends: int = scalar()
    observation: Table = values(np.float32)
    ticks_an_hour: int = scalar()
    first_unstarted: int = scalar()

    # Room for lists of any length, which is never given back.
    notes: Table = rows(key=int, value=int, next=int)
    note_count: int = scalar()
    numbers: Table = values()
    number_count: int = scalar()

    # These mean nothing between two events.
    options: Table = values()
    option_count: int = scalar()
    found: Table = rows(train=int, onward=int)
    found_count: int = scalar()
    before: Table = values(_WHOLE)
    before_count: int = scalar()
    stack: Table = values(_WHOLE)
    by_operation: Table = values()
    marks: int = scalar()

    # The log.
    moves: Table = rows(time=int, train=_WHOLE, operation=_WHOLE)
    move_count: int = scalar()
    drives: Table = rows(speed=float, slack=int, move=_WHOLE, has_stalled=bool)
    drive_count: int = scalar()
    late_clears: Table = rows(left=int, free=int, train=_WHOLE, track=_WHOLE)
    late_clear_count: int = scalar()
    delays: Table = rows(
        start=int, duration=int, anyway=int, train=_WHOLE, operation=_WHOLE, by=_WHOLE, incident=_WHOLE, cause=_SMALL,
        was_held=bool,
    )  # fmt: skip
    delay_count: int = scalar()
    conflicts: Table = rows(time=int, section=_WHOLE, winner=_WHOLE, held=_WHOLE, reason=_WHOLE)
    conflict_count: int = scalar()
    strikes: Table = rows(incident=_WHOLE, train=_WHOLE, place=_WHOLE)
    """Each incident, with the train and its operation, or else with the outage."""
    strike_count: int = scalar()


@inline
def operation_of(run: RunState, train: Row) -> Row:
    return run.layout.ops[train.at]


@inline
def usual_next(run: RunState, op: Row) -> Row:
    return run.layout.ops[run.layout.edges[op.first_next]]


@inline
def earliest(train: Row, op: Row) -> int:
    return op.earliest + train.shift if op.earliest else 0


@kernel
def uses_track(run: RunState, op: Row, track: int) -> bool:
    for use in range(op.first_use, op.last_use):
        if run.layout.uses[use].track == track:
            return True
    return False


@kernel
def expected_end_of(since: int, promised: int, now: int) -> int:
    """Of a repair. Once overdue, it is expected to take half as long again."""
    return promised if now < promised else now + max(1, (now - since) // 2)


@kernel
def halt_length(run: RunState, train: Row) -> int:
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
