"""A user's handler keeps a train where it is. To the ledger that is a wait like one for a failed track."""

from ...dispatch.compiled import kernel
from ..codes import FAILED, FAILURE, obstacle
from ..record.ledger import end_wait, note_wait
from ..state import RunState
from ..train_row import TrainRow
from .waiting import note_news
from .work import may_leave_at


@kernel
def keep(run: RunState, train: TrainRow, incident: int) -> None:
    note_wait(run, train, obstacle(FAILED, FAILURE, incident))


@kernel
def let_go(run: RunState, train: TrainRow) -> None:
    has_waited = run.now > train.wait_start
    end_wait(run, train)
    if has_waited:
        train.planned_end = run.now
        train.has_stood |= run.now > may_leave_at(run, train)
        note_news(run)
