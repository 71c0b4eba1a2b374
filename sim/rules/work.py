"""What a train does in one operation: it runs, loads or unloads, keeps to its timetable, and stands when it is halted.

The work is a series of tasks, each of which lasts until the train has `done` so much. A train's `mishaps` are drawn
when it appears. One is a breakdown at an `amount` of an `operation`'s running, a late departure, or a longer time,
whose ticks in each operation begin at that `amount` in `numbers`; or a failure of the outage numbered `amount`, which
the train sets off as it enters the `operation`.
"""

from ...dispatch.compiled import inline, kernel
from ...dispatch.problem import NEVER
from ..codes import BREAKDOWN, DWELL_TIME, FAILURE, LATE_DEPARTURE, LOADING_TIME, NONE, RUNNING_TIME, SPEED_LIMIT
from ..record.ledger import add_delay, note_restart
from ..rows import MishapRow
from ..state import RunState, earliest, operation_of
from ..train_row import TrainRow
from .agenda import DONE, FOR_HANDLERS
from .chain.mines import await_coal, finish_loading
from .chain.piles import unload
from .driving import begin_drive, time_tails
from .halts import stand, suffer
from .outages import apply_limits, is_limited, set_off_failure

BEGIN, TO_BREAKDOWN, TO_STOP, AWAIT_COAL, LOAD, REST, TIMETABLE, LEAVE_LATE, READY, WAITING = range(10)


@kernel
def time_work(run: RunState, train: TrainRow, has_stood: bool) -> float:
    """The train has just entered its operation. Returns how many times longer than planned its running takes."""
    op = operation_of(run, train)
    train.task = BEGIN
    train.done = train.restart = train.getting_going = train.last_breakdown = train.cut_short = train.limit_added = 0
    _look_up_mishaps(run, train, True)
    if op.passage != NONE:
        begin_drive(run, train, op, has_stood, is_limited(run, op))
        return 1.0
    train.speed = 0.0
    if has_stood and op.restart:
        train.restart = op.restart
        note_restart(run, train, op.restart)
    train.planned_end = run.now + op.duration + train.restart
    if is_limited(run, op):
        apply_limits(run, train, op)
    train.work = op.duration + train.restart + train.slack + train.overstay + train.limit_added
    planned = op.duration - op.dwell
    return (planned + train.slack + train.limit_added) / planned if planned else 1.0


@kernel
def _look_up_mishaps(run: RunState, train: TrainRow, is_entering: bool) -> None:
    train.next_mishap, train.slack, train.overstay = train.first_mishap, 0, 0
    train.is_eventful = run.has_chain != 0 and operation_of(run, train).work != DWELL_TIME
    for number in range(train.first_mishap, train.last_mishap):
        mishap = run.mishaps[number]
        longer = _longer(run, train, mishap)
        if longer and not _can_begin(run, mishap, run.now if is_entering else train.entered):
            longer = run.numbers[mishap.amount + train.position] = 0
        is_failure = mishap.operation == train.position and run.incidents[mishap.incident].cause == FAILURE
        if is_entering and is_failure and _can_begin(run, mishap, run.now + 1):
            set_off_failure(run, mishap.amount, mishap.incident)
        train.is_eventful |= longer != 0 or mishap.operation == train.position
        if run.incidents[mishap.incident].cause == RUNNING_TIME:
            train.slack += longer
        else:
            train.overstay += longer


@kernel
def retime_work(run: RunState, train: TrainRow, is_at_work: bool) -> None:
    """The train's mishaps have been drawn afresh. Those of this operation count only if it `is_at_work` still."""
    before = train.slack + train.overstay
    _look_up_mishaps(run, train, False)
    train.work += train.slack + train.overstay - before
    if is_at_work and (train.task == TO_BREAKDOWN or train.task == TO_STOP or train.task == REST):
        _next_stretch(run, train)
    if is_at_work and train.drive != NONE and not train.is_driven_by_host:
        run.drives[train.drive].slack = train.slack
        time_tails(run, train, 0.0, True)


@inline
def _longer(run: RunState, train: TrainRow, mishap: MishapRow) -> int:
    cause = run.incidents[mishap.incident].cause
    is_halt = cause == BREAKDOWN or cause == LATE_DEPARTURE
    return 0 if is_halt or cause == FAILURE else round(run.numbers[mishap.amount + train.position] * mishap.scale)


@kernel
def _can_begin(run: RunState, mishap: MishapRow, time: int) -> bool:
    if mishap.when == NONE:
        return True
    if not run.whens[mishap.when].since <= time < run.whens[mishap.when].until:
        run.disturbances.look_up_when(mishap.when, time)
    return run.whens[mishap.when].holds


@kernel
def _find_mishap(run: RunState, train: TrainRow, cause: int) -> bool:
    """Move `next_mishap` on to one of this cause that is for the present operation."""
    while train.next_mishap < train.last_mishap:
        mishap = run.mishaps[train.next_mishap]
        if run.incidents[mishap.incident].cause == cause and (cause != BREAKDOWN or mishap.operation == train.position):
            return True
        train.next_mishap += 1
    return False


@kernel
def _target(run: RunState, train: TrainRow) -> int:
    """How much of the work is done when the present task is."""
    if train.task == TO_BREAKDOWN:
        return min(train.work, train.restart + run.mishaps[train.next_mishap].amount)
    if train.task > LOAD:
        return train.work
    op = operation_of(run, train)
    staying = min(op.dwell + train.overstay, train.work - train.last_breakdown)
    working = min(staying, max(0, (train.load if op.work == LOADING_TIME else train.unload) + train.overstay))
    return train.work - staying + (working if train.task == LOAD else 0)


@kernel
def may_leave_at(run: RunState, train: TrainRow) -> int:
    op, time = operation_of(run, train), NEVER
    for edge in range(op.first_next, op.first_enter):
        time = min(time, earliest(train, run.layout.ops[run.layout.edges[edge]]))
    return time


@inline
def _sleep(run: RunState, train: TrainRow, ticks: int) -> int:
    train.slept_at, train.is_interruptible = run.now, True
    return ticks


@kernel
def work(run: RunState, train: TrainRow) -> int:
    """Go on with the operation. Returns how long to sleep before the next call, or DONE once the train may ask."""
    train.is_interruptible = False
    if train.slept_at != NONE:
        train.done, train.slept_at = train.done + run.now - train.slept_at, NONE
    if train.position < 0:
        train.ready = run.now
        return DONE
    if train.task == WAITING:
        train.has_stood |= run.now > train.ready
        train.task = READY
    elif train.task == BEGIN:
        _next_stretch(run, train)
        # With nothing to do on the way, one sleep covers the running and the wait for the timetable.
        until = max(run.now + train.work, may_leave_at(run, train))
        if not (train.is_eventful or train.limit_added or train.halts != NONE) and until > run.now:
            return _sleep(run, train, until - run.now)
    while True:
        if train.task == AWAIT_COAL:
            ticks = await_coal(run, train)
            if ticks != DONE:
                return ticks
            train.task, train.done = LOAD, _target(run, train)
        target = _target(run, train)
        if train.halt != NONE or train.halts != NONE:
            ticks = stand(run, train)
            if ticks:
                return ticks
            left = max(0, target - train.done) + train.getting_going
            train.done, train.getting_going = target - max(0, left), min(0, left)
        if train.done < target:
            return _sleep(run, train, target - train.done)
        if train.task == TIMETABLE and run.now < may_leave_at(run, train):
            return _sleep(run, train, may_leave_at(run, train) - run.now)
        train.done = target
        if train.task != READY:
            _next_task(run, train)
            if run.is_simpy and train.is_eventful and train.task == TIMETABLE:
                return FOR_HANDLERS
        elif not (run.has_crews != 0 and _calls_relief(run, train)):
            train.task, train.ready = WAITING, run.now
            return DONE


@kernel
def _calls_relief(run: RunState, train: TrainRow) -> bool:
    has_stopped = operation_of(run, train).dwell > 0 or run.now > train.entered + train.work
    is_due = has_stopped or train.position >= train.crew_operation or run.now > train.crew_due
    relief = run.crews.relief_for(train.number) if is_due else NONE
    if relief != NONE:
        suffer(run, train, relief)
    return relief != NONE


@kernel
def _next_stretch(run: RunState, train: TrainRow) -> None:
    if _find_mishap(run, train, BREAKDOWN):
        train.task = TO_BREAKDOWN
    else:
        train.task = TO_STOP if run.has_chain and operation_of(run, train).work != DWELL_TIME else REST


@kernel
def _strike(run: RunState, train: TrainRow) -> None:
    mishap = run.mishaps[train.next_mishap]
    train.next_mishap += 1
    if _can_begin(run, mishap, run.now):
        run.incidents[mishap.incident].start = run.now
        suffer(run, train, mishap.incident)


@kernel
def _next_task(run: RunState, train: TrainRow) -> None:
    task = train.task
    if task == TO_BREAKDOWN:
        train.last_breakdown = train.done
        _strike(run, train)
        _next_stretch(run, train)
    elif task == TO_STOP:
        train.task = AWAIT_COAL if operation_of(run, train).work == LOADING_TIME else LOAD
    elif task == LOAD:
        if operation_of(run, train).work == LOADING_TIME:
            finish_loading(run, train)
        else:
            unload(run, train)
        train.task = REST
    elif task == REST:
        _note_overruns(run, train)
        train.task, train.planned_end = TIMETABLE, run.now
    elif train.position:
        train.task = READY
    else:
        if task == TIMETABLE:
            train.task, train.next_mishap, train.ready = LEAVE_LATE, train.first_mishap, run.now
        if _find_mishap(run, train, LATE_DEPARTURE):
            _strike(run, train)
        else:
            train.task, train.late_by, run.set_off[run.set_off_count] = READY, run.now - train.ready, train.number
            run.set_off_count += 1


@kernel
def _note_overruns(run: RunState, train: TrainRow) -> None:
    quick = NONE
    for number in range(train.first_mishap, train.last_mishap if train.is_eventful else 0):
        mishap = run.mishaps[number]
        longer, cause = _longer(run, train, mishap), run.incidents[mishap.incident].cause
        if longer:
            add_delay(run, train, run.now - max(0, longer), longer, cause, mishap.incident)
            quick = mishap.incident if quick == NONE and cause == RUNNING_TIME else quick
    if train.cut_short:
        add_delay(run, train, run.now - train.cut_short, train.cut_short, RUNNING_TIME, quick)
    if train.limit_added:
        add_delay(run, train, run.now - max(0, train.limit_added), train.limit_added, SPEED_LIMIT, train.limit)
