"""Put the waiting trains to the dispatcher, and clear those that the interlocking allows, one at a time."""

from collections.abc import Callable, Sequence

import simpy

from ...dispatch.dispatchers.protocol import Context, Hold, Request
from ...dispatch.guard.safety import NoSafety
from ...dispatch.problem import Operation
from ..record.causes import Obstacle
from ..record.ledger import Ledger
from ..sections import Claim
from .bell import Bell
from .courtesy import Courtesy
from .desk import Desk
from .interlocking import Answer, Interlocking
from .obstacles import Obstacles
from .stuck import explain
from .waiting import Waiting, WaitingList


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
        self._courtesy = Courtesy(self._state, self._safety, self._waiting)
        self._interlocking = Interlocking(context, self._obstacles, self._courtesy, self._bell, desk.plan_with)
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
        if len(self._waiting) == self._processes > 0:
            self._bell.ring()

    def clear_entry(self, train: int) -> int | None:
        """A train's first operation, if it needs no decision."""
        if self._state.problem.trains[train].operations[0].uses or train in self._booked:
            return None
        self._safety.move(train, 0)
        return 0

    def clear_at_once(self, train: int, operation: Operation) -> int | None:
        """The operation after this one, if the train can have it and no decision could change that."""
        desk, options, obstacles = self._desk, operation.successors, self._obstacles
        number = options[0]
        following = self._state.problem.trains[train].operations[number]
        # When nothing else happens in this instant, there is no later request to wait for.
        alone = not self._bell.is_ringing and self._env.peek() > self._state.now
        uncontested = alone and desk.only_ranks and not (self._waiting and self._courtesy.may_concern(train, number))
        if (
            (uncontested or not (following.uses or options[1:] or desk.strict))
            and not (self._booked or following.no_wait or obstacles.occupants(train, following))
            and obstacles.bar(train, number, following) is None
            and self._safety.move(train, number)
        ):
            self.changed(train)
            return number
        return None

    def queue(self, claim: Claim, options: Sequence[int]) -> None:
        """The claim waits in its section's queue for one of these operations."""
        request = Request(self._context, claim.train, options)
        self._waiting[claim.train] = Waiting(claim, request, options, self._state.now)
        self._bell.ring()

    def withdraw(self, train: int) -> None:
        if self._waiting.pop(train, None) is not None:
            self._ledger.stops_waiting(train)

    def changed(self, train: int) -> None:
        """A train has moved, or its tail has cleared a track."""
        if self._waiting and (self._waiting.moved(train) or len(self._waiting) == self._processes):
            self._bell.ring()

    def news(self) -> None:
        """Something has broken, been repaired or been announced."""
        self._state.news += 1
        self._bell.ring_for_all()

    def _decide(self) -> None:
        self._state.now = int(self._env.now)
        if not self._waiting or self.is_over or self._grant_one(not isinstance(self._safety, NoSafety)):
            return
        if self._expects_change():
            return
        # Before giving up, try everything once more, without courtesy and on any track.
        self._waiting.reconsider()
        if not self._grant_one(False) and not self._expects_change():
            self.is_over, self.stuck = True, explain(self._state, self._waiting, self._ledger, self._desk.name)
            for train in self._waiting:
                self._ledger.stops_waiting(train)

    def _expects_change(self) -> bool:
        if len(self._waiting) < self._processes or self._is_clearing() or self._bell.is_ringing:
            return True
        kinds = {obstacle and obstacle.kind for obstacle in map(self._ledger.obstacle, self._waiting)}
        self._desk.note_standstill("hold" in kinds)
        awaited = (self._obstacles.awaits_repair(own.train, own.options) for own in self._waiting.values())
        return bool(self._bell.alarms) or "failure" in kinds or any(awaited)

    def _grant_one(self, courteous: bool) -> bool:
        """At most one, since each move changes what the others can do."""
        booked, interlocking = self._booked, self._interlocking
        decisions = self._desk.ask([own.request for train, own in self._waiting.items() if train not in booked])
        for train, waiting in self._waiting.items() if booked else ():
            if train in booked and self._tell(waiting, interlocking.as_booked(waiting)):
                return True
        before: list[Waiting] = []
        for decision in decisions:
            plain = isinstance(decision, Request)
            waiting = self._waiting[(decision if plain else decision.request).internal.number]
            if booked and waiting.train in booked:
                continue
            if isinstance(decision, Hold):
                self._hold(waiting, decision)
                continue
            if courteous and not plain and decision.track is not None:
                chosen = waiting.options[decision.request.tracks.index(decision.track)]
                if self._tell(waiting, interlocking.first_of(waiting, (chosen,), () if self._desk.strict else before)):
                    return True
                waiting.stale = True
            elif (waiting.stale or (waiting.favours and self._courtesy.has_lapsed(waiting, before))) and self._tell(
                waiting, interlocking.first_of(waiting, waiting.options, before if courteous else ())
            ):
                return True
            before.append(waiting)
        return False

    def _hold(self, waiting: Waiting, hold: Hold) -> None:
        waiting.stale = waiting.barred = True
        by = self._desk.train_number(hold.by)
        waiting.blockers = () if by is None else (by,)
        if hold.until is not None:
            self._bell.set_alarm(self._desk.ticks_of(hold.until))
        # A hold costs nothing by itself while the train could not have gone anyway.
        anyway = self._obstacles.on_every_option(waiting.train, waiting.options)
        self._tell(waiting, anyway or Obstacle(hold.reason, by, "hold"))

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
