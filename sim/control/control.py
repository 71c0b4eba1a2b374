"""Put the waiting trains to the dispatcher, and clear those that the interlocking allows, one at a time."""

from collections.abc import Callable, Sequence
from itertools import count

import simpy

from ...dispatch.dispatchers.protocol import Context, Hold, Request
from ...dispatch.problem import Operation
from ..record.causes import Obstacle
from ..record.ledger import Ledger
from ..sections import Claim
from .bell import Bell
from .courtesy import Courtesy
from .desk import Desk
from .interlocking import Answer, Interlocking
from .obstacles import Obstacles
from .queues import OriginQueues
from .stuck import explain
from .waiting import Waiting, WaitingList
from .ways import Ways

_MOST_TRACKS_WATCHED = 4
"""While a train is held before a larger yard, nobody looks whether that has filled up."""


class Control:
    """`is_clearing` tells whether any tail has yet to free its track."""

    def __init__(
        self, env: simpy.Environment, context: Context, desk: Desk, ledger: Ledger, is_clearing: Callable[[], bool]
    ) -> None:
        self._env, self._context, self._desk, self._ledger, self._is_clearing = env, context, desk, ledger, is_clearing
        self._state, self._safety, self._booked = context.state, context.safety, context.bookings.steps
        self._waiting = WaitingList()
        self._bell = Bell(env, self._waiting, self._decide)
        self._obstacles = Obstacles(self._state, self._bell.set_alarm)
        self._ways = Ways(self._state, self._bell.set_alarm)
        self._courtesy = Courtesy(self._state, self._safety, self._waiting)
        self._interlocking = Interlocking(context, self._obstacles, self._courtesy, self._bell, desk.follower)
        self._queues, self._turns = OriginQueues(self._state, self._waiting, ledger, desk.keeps_order), count()
        self._processes = 0
        """The trains, consists and others that may yet ask for a track, or are waiting for one."""
        self.is_over = True
        self.stuck: list[str] = []

    def sign_on(self) -> None:
        self._processes += 1
        self.is_over = False

    def sign_off(self) -> None:
        self._processes -= 1
        self.is_over = not self._processes
        if self._waiting and self._all_wait():
            self._bell.ring()

    def _all_wait(self) -> bool:
        return len(self._waiting) + len(self._queues.behind) == self._processes

    def clear_entry(self, train: int) -> int | None:
        """A train's first operation, if it needs no decision."""
        if self._state.problem.trains[train].operations[0].uses or train in self._booked:
            return None
        self._safety.move(train, 0)
        return 0

    def clear_at_once(self, train: int, operation: Operation) -> int | None:
        """The operation after this one, if the train can have it and no decision could change that."""
        state, options, waiting = self._state, operation.successors, self._waiting
        number = options[0]
        following = state.problem.trains[train].operations[number]
        # When nothing else happens in this instant, there is no later request to wait for.
        alone = self._desk.only_ranks and not self._bell.is_ringing and self._env.peek() > state.now
        uncontested = alone and not (waiting and self._courtesy.concerned(train, number, waiting.values()))
        if (
            (uncontested or not (following.uses or options[1:] or self._desk.strict))
            and not (self._booked or following.no_wait or operation.forks)
            and self._obstacles.are_none(train, number, following)
            and self._safety.move(train, number)
        ):
            if waiting:
                self.changed(train)
            return number
        return None

    def queue(self, claim: Claim, options: Sequence[int]) -> None:
        """The claim waits in its section's queue for one of these operations."""
        request = Request(self._context, claim.train, options)
        waiting = Waiting(claim, request, options, self._state.now, next(self._turns))
        waiting.forks = self._state.position[claim.train] >= 0 and self._state.operation(claim.train).forks
        self._courtesy.note_way(waiting)
        self._queues.join(waiting)
        self._bell.ring()

    def withdraw(self, train: int) -> None:
        self._queues.leave(train)

    def changed(self, train: int) -> None:
        """A train has moved, or its tail has cleared a track."""
        if self._waiting and (self._waiting.moved(train) or self._all_wait()):
            self._bell.ring()

    def news(self) -> None:
        """Something has broken, been repaired or been announced."""
        self._state.news += 1
        self._bell.ring_for_all()

    def _decide(self) -> None:
        self._state.now = int(self._env.now)
        if not self._waiting or self.is_over or self._grant_one(not self._safety.is_off):
            return
        if self._expects_change():
            return
        # Before giving up, try everything once more, without courtesy and on any track.
        self._waiting.reconsider()
        if not self._grant_one(False) and not self._expects_change():
            everyone = {waiting.train: waiting for waiting in self._queues.everyone()}
            self.is_over, self.stuck = True, explain(self._state, everyone, self._ledger, self._desk.name)
            for train in everyone:
                self._ledger.stops_waiting(train)

    def _expects_change(self) -> bool:
        if not self._all_wait() or self._is_clearing() or self._bell.is_ringing:
            return True
        kinds = {obstacle and obstacle.kind for obstacle in map(self._ledger.obstacle, self._waiting)}
        self._desk.note_standstill("hold" in kinds, not kinds.isdisjoint(("failure", "closure")))
        awaited = (self._obstacles.awaits_repair(own.train, own.options) for own in self._waiting.values())
        return bool(self._bell.alarms) or "failure" in kinds or any(awaited)

    def _grant_one(self, courteous: bool) -> bool:
        """At most one, since each move changes what the others can do."""
        booked, interlocking = self._booked, self._interlocking
        asking = (
            [own for own in self._waiting.values() if own.train not in booked] if booked else self._waiting.values()
        )
        decisions = self._desk.ask(asking)
        for train, waiting in self._waiting.items() if booked else ():
            if train in booked and self._tell(waiting, interlocking.as_booked(waiting)):
                return True
        before: list[Waiting] = []
        self._waiting.favours_may_lapse = not self._desk.keeps_order
        for waiting, decision in decisions:
            if decision is None and not (waiting.stale or waiting.favours):
                before.append(waiting)
                continue
            if booked and waiting.train in booked:
                continue
            options, others = waiting.options, before if courteous else ()
            if isinstance(decision, Hold):
                self._hold(waiting, decision)
                continue
            if decision is not None and courteous:
                options, others, waiting.stale = decision, () if self._desk.strict else before, True
            elif waiting.forks and courteous and (waiting.stale or waiting.favours):
                options, waiting.stale = self._ways.worth_taking(waiting), True
            if waiting.stale or (waiting.favours and self._courtesy.has_lapsed(waiting, before)):
                self._waiting.favours_may_lapse = True
                answer = interlocking.first_of(waiting, options, others)
                if waiting.forks and decision is None and self._ways.is_no_use_waiting(waiting, options, answer):
                    answer = interlocking.first_of(waiting, waiting.options, others)
                if self._tell(waiting, answer):
                    return True
                waiting.stale |= decision is not None and courteous
            before.append(waiting)
        return False

    def _hold(self, waiting: Waiting, hold: Hold) -> None:
        waiting.stale = waiting.barred = True
        by = self._desk.train_number(hold.by)
        waiting.blockers = () if by is None else (by,)
        if hold.until is not None:
            self._bell.set_alarm(self._desk.ticks_of(hold.until))
        # A hold costs nothing by itself while the train could not have gone anyway.
        held = Obstacle(hold.reason, by, "hold")
        if held != self._ledger.obstacle(waiting.train) or len(waiting.options) <= _MOST_TRACKS_WATCHED:
            self._tell(waiting, self._obstacles.on_every_option(waiting.train, waiting.options) or held)

    def _tell(self, waiting: Waiting, answer: Answer) -> bool:
        """Clear the train's claim, or note why it waits. Returns whether it goes."""
        train = waiting.train
        if not isinstance(answer, int):
            if answer is not None and self._state.position[train] >= 0:
                self._ledger.waits(train, answer)
            return False
        self.withdraw(train)
        waiting.claim.resource.clear(waiting.claim, answer)
        self._desk.standstills = 0
        self.changed(train)
        return True
