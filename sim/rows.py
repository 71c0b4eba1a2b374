"""The rows of a run's tables, apart from a train's. Times are ticks."""

from ..dispatch.rows import Bool, Float, Int8, Int32, Int64, Row


class TrackRow(Row):
    """See `rules/tails.py`."""

    clear_at = Int64()
    locked_until = Int64()
    left = Int64()
    tail_gone = Int64()
    free = Int64()
    planned = Int64()
    ticket = Int64()
    tail_metres = Float()
    wanted_from = Int64()
    wanted_until = Int64()
    way_mark = Int64()  # this and the other `way_` fields: see `rules/right_of_way/own_run.py`
    way_release = Int64()
    way_first_step = Int32()
    way_last_step = Int32()
    way_heading = Int32()
    holder = Int32()
    locked_by = Int32()
    next_clearing = Int32()
    next_closure = Int32()
    first_outage = Int32()
    last_outage = Int32()
    failures = Int32()
    limits = Int32()
    booked_for = Int32()
    is_clearing = Bool()
    is_under_halt = Bool()


class EventRow(Row):
    """See `rules/agenda.py`."""

    time = Int64()
    order = Int64()
    what = Int64()


class IncidentRow(Row):
    start = Int64()
    duration = Int64()
    estimate = Int64()
    last_felt = Int64()
    cause = Int64()


class MishapRow(Row):
    """What is drawn for a train when it appears. See `rules/work.py`."""

    incident = Int64()
    operation = Int64()
    amount = Int64()
    scale = Float()
    when = Int64()  # its row in `whens`, or NONE if it can begin at any time


class WhenRow(Row):
    """Whether a disturbance's `when` holds between two times. Python is asked again about any other time."""

    since = Int64()
    until = Int64()
    holds = Bool()


class OutageRow(Row):
    """See `rules/outages.py`."""

    factor = Float()
    share = Float()
    share_a_metre = Float()
    least_run = Int64()
    began = Int64()
    ticket = Int64()
    incident = Int32()
    count = Int32()
    last_written = Int32()  # its incidents follow one another in their table up to this row
    set_off = Int32()  # a note of each incident that a train has set off while another lasted
    first_track = Int32()
    last_track = Int32()
    is_limit = Bool()
    stops_trains = Bool()
    is_reported = Bool()


class QueueRow(Row):
    """Like trains that wait at one origin. See `rules/waiting.py` and `record/ledger.py`."""

    since = Int64()
    mark = Int64()
    front = Int32()
    second = Int32()
    first = Int32()
    last = Int32()
    totals = Int32()
    cause = Int32()
    incident = Int32()


class AnswerRow(Row):
    """A train with its hold, or with a row of the way and the track chosen for it."""

    rank = Float()
    hold = Int64()
    until = Int64()
    train = Int32()
    way = Int32()
    track = Int32()
    is_chosen = Bool()


class RivalRow(Row):
    """See `rules/choices.py`."""

    train = Int64()
    row = Int64()
    arrives = Int64()
    its_wait = Int64()
    own_wait = Int64()


class NoteRow(Row):
    """An item of a linked list."""

    key = Int64()
    value = Int64()
    next = Int64()


class BlockerRow(Row):
    """A train in the way of the one that is being looked at."""

    train = Int64()
    onward = Int64()


class MoveRow(Row):
    time = Int64()
    train = Int32()
    operation = Int32()


class BookedRow(Row):
    """See `bookings/`. `row` is the layout's."""

    instant = Int64()
    train = Int32()
    row = Int32()


class DriveRow(Row):
    """A run over one block by physics."""

    speed = Float()
    slack = Int64()
    move = Int32()
    has_stalled = Bool()


class LateClearRow(Row):
    """A track that a tail left at another time than planned."""

    left = Int64()
    free = Int64()
    train = Int32()
    track = Int32()


class DelayRow(Row):
    start = Int64()
    duration = Int64()
    anyway = Int64()
    train = Int32()
    operation = Int32()
    by = Int32()
    incident = Int32()
    cause = Int8()
    was_held = Bool()


class ConflictRow(Row):
    time = Int64()
    section = Int32()
    winner = Int32()
    held = Int32()
    reason = Int32()


class StrikeRow(Row):
    """An incident, with the train and its operation, or else with the outage."""

    incident = Int32()
    train = Int32()
    place = Int32()
