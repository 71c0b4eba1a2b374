"""The rows of the layout's tables. `layout.py` fills each from a tuple, in the order of its fields."""

from ..dispatch.rows import Bool, Float, Int8, Int32, Int64, Row


class OperationRow(Row):
    """As in `Operation`. `alone` is its start on an empty railway without a timetable, `same_onward` is equal where
    the successors are, and `queue` counts the operations before it in which a train holds nothing."""

    duration = Int64()
    dwell = Int64()
    earliest = Int64()
    restart = Int64()
    slower = Int64()
    clears_in = Int64()
    clears_at = Int64()
    to_go = Int64()
    alone = Int64()
    running = Int64()
    approach = Int64()
    lead = Int64()
    pace = Float()
    slowest_pace = Float()
    priority = Float()
    speed = Float()
    train_length = Float()
    train_class = Int32()
    first_next = Int32()
    first_enter = Int32()
    last_enter = Int32()
    first_use = Int32()
    last_use = Int32()
    head = Int32()
    section = Int32()
    depth = Int32()
    passage = Int32()
    same_onward = Int32()
    queue = Int32()
    lowest_ahead = Int32()
    highest_ahead = Int32()
    work = Int8()
    heading = Int8()
    turns_back = Bool()
    no_wait = Bool()
    forks = Bool()
    is_last = Bool()


class MainLineRow(Row):
    """What an operation is to the trains with right of way. See `rules/right_of_way/`."""

    until_right = Int64()  # the least time until its train has that right; NEVER if it never will
    has_right = Bool()
    is_main = Bool()  # on the track that they take if they can
    is_refuge = Bool()  # a train may stand here, and they can do without its tracks
    is_waiting_place = Bool()  # or at least, some of them may be able to


class UseRow(Row):
    release = Int64()
    tail = Int64()
    tail_metres = Float()
    track = Int32()
    is_lock = Bool()


class ResourceRow(Row):
    rebate = Int64()
    number = Int32()
    first_closure = Int32()
    last_closure = Int32()
    is_whole = Bool()
    is_spacing = Bool()


class SectionRow(Row):
    first_track = Int32()
    last_track = Int32()
    is_limited = Bool()
    is_terminal = Bool()


class SpellRow(Row):
    start = Int64()
    end = Int64()


class ClosureRow(Row):
    """One `Recurrence` of a closure, from its first `start` to its last `end`, for one class or for NONE but all."""

    start = Int64()
    end = Int64()
    period = Int64()
    first_spell = Int32()
    last_spell = Int32()
    train_class = Int32()
    incident = Int32()
    empty = Bool()


class LinkRow(Row):
    """A connection."""

    lag = Int64()
    feeder = Int32()
    feeder_operation = Int32()
    operation = Int32()
    next_fed = Int32()


class PassageRow(Row):
    length = Float()
    pace = Float()
    ticks_a_second = Float()
    braking = Float()
    course = Int64()
    stops = Bool()
    has_mass = Bool()


class CurveRow(Row):
    """A run by physics from one speed over one passage, with its `nodes`."""

    speed = Float()
    stalled_at = Float()
    passage = Int64()
    first = Int64()
    count = Int64()
    asks_at = Int64()
    asks = Int64()
