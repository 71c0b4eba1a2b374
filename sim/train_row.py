"""All that a run knows of one train. Times are ticks. Fields called `first_x` and `last_x` bound rows of a table."""

from ..dispatch.rows import Bool, Float, Int8, Int32, Int64, Row
from .codes import NONE


class _Journey(Row):
    """See `rules/journey.py`."""

    release = Int64()
    shift = Int64()  # from the times of its route to its own
    due = Float()  # in the unit of the outputs
    weight = Float()
    departed = Int64(NONE)  # when it appeared, from which its delay counts
    started = Int64(NONE)  # its first operation
    entered = Int64()  # its present operation
    planned_end = Int64()  # of that, leaving out a halt that is not yet over
    late_by = Int64(NONE)  # how late it was ready to leave its origin
    number = Int32()
    entry = Int32()  # the layout's row of its operation 0
    exit = Int32()  # its last operation
    position = Int32(NONE)  # its present operation
    at = Int32()  # the layout's row of that
    previous = Int32()  # its position before
    first_link = Int32()  # the connections that it waits for
    last_link = Int32()
    last_fed = Int32(NONE)  # the last of the connections that wait for it
    first_clearing = Int32(NONE)  # the first of the tracks that its tail is leaving
    consist = Int32(NONE)
    trip_list = Int32(NONE)  # from which its consist takes the next trip
    next_trip = Int32(NONE)
    is_trip = Bool()
    has_timetable = Bool()
    is_resuming = Bool()  # it is in mid-section at `now`, so its first move is only from the entry to where it is


class _Work(Row):
    """See `rules/work.py` and `rules/halts.py`."""

    work = Int64()  # how long the operation really takes, halts aside
    done = Int64()  # how much of that is behind the train
    restart = Int64()  # what starting from rest adds
    getting_going = Int64()  # what the last halts have added
    slept_at = Int64(NONE)
    last_breakdown = Int64()  # how much was done then
    ready = Int64()  # when it could have gone on
    slack = Int64()  # what the draws add to its running
    overstay = Int64()  # and to its stop
    cut_short = Int64()  # what quick running could not save
    limit_added = Int64()  # by a temporary speed limit
    load = Int64()  # how long a trip takes to load
    unload = Int64()
    halted_at = Int64()
    wake_ticket = Int64()  # of the event that it sleeps until
    first_mishap = Int32()
    last_mishap = Int32()
    next_mishap = Int32()
    limit = Int32()  # the incident of the speed limit
    halt = Int32(NONE)  # the incident that it stands for
    halts = Int32(NONE)  # the first note of those to come
    stage = Int8()  # for the compiled clock
    task = Int8()
    has_appeared = Bool()
    is_eventful = Bool()  # something is to happen during this operation
    is_interruptible = Bool()
    has_stood = Bool()


class _Trip(Row):
    """See `rules/chain/`, and for the crew `hosts/crews.py`."""

    payload = Int64()
    paused_at = Int64(NONE)  # since when it has waited at its loader
    loader_ticket = Int64()  # its place in the line there, or 0
    coal_ticket = Int64()
    crew_due = Int64()  # after this time, or from that operation on, its crew's hours are looked at
    crew_operation = Int32()
    haul = Int32()
    first_loading = Int32(NONE)  # that operation, while a chosen trip has yet to finish loading
    pause_cause = Int8()
    awaits_turn = Bool()
    awaits_stoppage = Bool()
    has_coal = Bool()


class _Driving(Row):
    """See `rules/driving.py`."""

    speed = Float()
    joules = Float()
    drive = Int64(NONE)
    slowed_for = Int32()
    slowed_by = Int8(NONE)
    has_joules = Bool()
    is_driven_by_host = Bool()
    is_restricted = Bool()


class _Request(Row):
    """See `rules/waiting.py`, `rules/choices.py` and `rules/right_of_way/`."""

    since = Int64()  # when it asked
    turn = Int64()  # its place in the order of asking
    version = Int64()
    patience = Int64()
    first_blocker = Int64()
    first_given_way = Int64()
    ranked_in = Int64()  # the last ranking in which it has had its turn
    reached_in = Int64()  # the last search for who waits for whom that came to it
    held_until = Int64()  # by the dispatcher, or while it lets another pass
    looks_again_at = Int64()  # while it keeps clear
    random_rank = Float()  # for the rule `random`; negative until it is drawn
    cleared = Int32(NONE)  # the layout's row that it may enter
    lets_pass = Int32(NONE)  # the train that it has chosen to wait for
    passed_at = Int32()  # the layout's row at which that train will have passed
    keeps_clear_of = Int32(NONE)  # the train with right of way that it waits for
    let_pass = Int32()  # how many of those it has waited for here
    first_let_pass = Int32(NONE)  # the first note of their numbers
    passed_over = Int32()
    blockers = Int32()
    blocker_room = Int32()
    given_way = Int32()
    given_way_room = Int32()
    first_queue = Int32(NONE)  # of its route's queues
    queue = Int32(NONE)
    ahead = Int32()  # its neighbours in the queue
    behind = Int32()
    choices = Int8()  # how many it has made for this move
    is_listed = Bool()
    is_queued = Bool()
    is_stale = Bool()
    is_barred = Bool()


class _Booking(Row):
    """See `rules/booked_moves.py`."""

    booked_at = Int64()  # when its next booked move is due
    booking_made = Int64()  # when it last got new booked moves
    refusal = Int64()  # the obstacle that its last try to book met
    refused_at = Int64()
    refused_until = Int64()
    refused_rows = Int64()  # as bits, the operations that it tried
    news_then = Int64()
    retry_at = Int64()
    booked = Int32(NONE)  # the next operation of its booked path
    last_booked = Int32()


class _Account(Row):
    """See `record/ledger.py`."""

    delay = Int64()
    first_alone = Int64(NONE)  # in `numbers`, when it would start each operation on an empty railway
    first_span = Int64(NONE)  # in `numbers`, when its timetable has it in each section
    first_share = Int64(NONE)  # in `numbers`, the totals of its queue when it joined
    obstacle = Int64()
    wait_start = Int64()
    spans = Int32()
    shares = Int32()
    wait_incident = Int32()
    blame = Int32(NONE)
    steps_since_blame = Int32()
    last_operation = Int32()  # this and the other `last_` fields are of its latest row for a wait
    last_by = Int32()
    last_incident = Int32()
    wait_cause = Int8()
    last_cause = Int8(NONE)


class TrainRow(_Trip, _Account, _Booking, _Request, _Driving, _Work, _Journey):
    """Within each part the widest fields come first, which keeps the row short."""
