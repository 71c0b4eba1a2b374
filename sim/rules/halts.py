"""A train stands where it is for a breakdown, a late departure, or a failure of the machinery under it."""

from ...dispatch.compiled import kernel
from ..codes import NONE
from ..record.ledger import add_delay
from ..state import RunState, add_note
from ..train_row import TrainRow
from .agenda import IS_INTERRUPTED, wake
from .driving import start_again
from .tails import halt_tail, resume_tail
from .waiting import leave, note_news


@kernel
def log_strike(run: RunState, incident: int, train: int, place: int) -> None:
    strike = run.strikes[run.strike_count]
    strike.incident, strike.train, strike.place = incident, train, place
    run.strike_count += 1
    if run.strike_count == len(run.strikes):
        run.host.make_room()


@kernel
def suffer(run: RunState, train: TrainRow, incident: int) -> None:
    """Something goes wrong with this train."""
    if run.incidents[incident].duration and train.position < train.exit:
        log_strike(run, incident, train.number, max(0, train.position))
        halt(run, train, incident)


@kernel
def halt(run: RunState, train: TrainRow, incident: int) -> None:
    """A train that waits for a track gives up its place, and asks again once it is repaired."""
    train.halts = add_note(run, train.halts, incident, 0)
    if train.is_interruptible:
        train.is_interruptible = False
        leave(run, train)
        wake(run, train, IS_INTERRUPTED)


@kernel
def stand(run: RunState, train: TrainRow) -> int:
    """End the halt that is over, and begin the next. Returns how long that lasts, or 0 if there is none."""
    if train.halt != NONE:
        incident, stood = run.incidents[train.halt], run.now - train.halted_at
        if incident.start + incident.duration > run.now:
            return incident.start + incident.duration - run.now
        number, train.halt = train.halt, NONE
        resume_tail(run, train, stood)
        add_delay(run, train, train.halted_at, stood, incident.cause, number)
        lost = start_again(run, train, number, stood)
        train.getting_going += lost
        train.planned_end += stood + lost
        note_news(run)
        relief = run.crews.relief_after(train.number, number) if run.has_crews else NONE
        if relief != NONE:
            suffer(run, train, relief)
    while train.halts != NONE:
        number, train.halts = run.notes[train.halts].key, run.notes[train.halts].next
        left = run.incidents[number].start + run.incidents[number].duration - run.now
        if left > 0:
            train.halt, train.halted_at, train.planned_end = number, run.now, max(train.planned_end, run.now)
            halt_tail(run, train)
            note_news(run)
            return left
    return 0


@kernel
def note_pause(run: RunState, train: TrainRow, since: int, cause: int, incident: int) -> None:
    """The train has stood at its work until now, for something that the rules do not see, such as a lack of coal."""
    add_delay(run, train, since, run.now - since, cause, incident)
    train.planned_end += run.now - since
    note_news(run)
