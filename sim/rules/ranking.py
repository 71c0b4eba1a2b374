"""The built-in rules. Each gives a request a rank, and the lowest goes first. Ties go to the train that asked first.

All but `fcfs` and `priority` are from Lange (2019), section 4.6. Times are in the unit of the outputs, as a user's own
rule would see them.
"""

import math

from ...dispatch.compiled import inline, kernel
from ...dispatch.dispatchers.rules import RULES
from ..layout_rows import OperationRow
from ..state import RunState, usual_next
from ..train_row import TrainRow

FCFS, PRIORITY, SPT, SLACK, SLACK_PER_OP, MOD, ATC, RANDOM = map(
    RULES.index, ("fcfs", "priority", "spt", "slack", "slack-per-op", "mod", "atc", "random")
)
IN_PYTHON = len(RULES)
"""Any other dispatcher."""
_ATC_LOOK_AHEAD = 3


@kernel
def rank_answers(run: RunState) -> None:
    for place in range(run.answer_count):
        number = run.answers[place].train
        rank = _rank(run, run.trains[number])
        while place and run.answers[place - 1].rank > rank:
            run.answers[place].train, run.answers[place].rank = (
                run.answers[place - 1].train,
                run.answers[place - 1].rank,
            )
            place -= 1
        run.answers[place].train, run.answers[place].rank = number, rank


@kernel
def _units(run: RunState, ticks: int) -> float:
    return float(ticks) if run.ticks_per_unit == 1 else round(ticks / run.ticks_per_unit * 1e6) / 1e6


@inline
def _wanted(run: RunState, train: TrainRow) -> OperationRow:
    """Before a train has entered, the operation after its entry."""
    op = run.layout.ops[max(train.at, train.entry)]
    return usual_next(run, op) if op.first_next < op.first_enter else op


@kernel
def _rank(run: RunState, train: TrainRow) -> float:
    wanted, rule = _wanted(run, train), run.rule
    now, takes, remaining = _units(run, run.now), _units(run, wanted.duration), _units(run, wanted.to_go)
    # The number of the wanted operation along the route, and how many there are, entry and exit aside.
    number, count = wanted.depth, max(1, run.layout.ops[train.entry + train.exit].depth - 1)
    if rule == PRIORITY:
        return -wanted.priority
    if rule == SPT:
        return takes
    if rule == SLACK or rule == SLACK_PER_OP:
        slack = train.due - now - (remaining - takes)
        return slack if rule == SLACK else slack / max(1, count - number)
    if rule == MOD:
        # The train's allowance is shared equally among its operations.
        depart = _units(run, train.departed)
        return max(depart + (train.due - depart) * number / count, now + takes)
    if rule == ATC:
        # The logarithm of Lange's index, which would underflow for a train with hours to spare.
        tick, total, rivals = 1 / run.ticks_per_unit, 0.0, 0
        for place in range(run.waiting_count):
            other = run.trains[run.waiting[place]]
            if other.booked < 0 and _wanted(run, other).section == wanted.section:
                total, rivals = total + max(tick, _units(run, _wanted(run, other).duration)), rivals + 1
        return math.log(max(tick, takes)) + max(0.0, train.due - now - remaining) / (_ATC_LOOK_AHEAD * total / rivals)
    if train.random_rank < 0:
        train.random_rank = run.dispatching.draw_rank(train.number, number)
    return train.random_rank
