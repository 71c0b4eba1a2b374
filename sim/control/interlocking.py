"""Whether a train may have a track: it must be open and free, and the move safe and courteous."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from ...dispatch.dispatchers.protocol import Context
from ...dispatch.instants import RANKS
from ..record.causes import Obstacle
from .bell import Bell
from .courtesy import Courtesy
from .obstacles import Obstacles
from .waiting import PATIENCE, Waiting

if TYPE_CHECKING:
    from ...dispatch.lookahead.following import PlanFollower

Answer = int | Obstacle | None
"""The operation that the train may start, which the guard has then noted; or else why it may not."""


class Interlocking:
    def __init__(
        self,
        context: Context,
        obstacles: Obstacles,
        courtesy: Courtesy,
        bell: Bell,
        follower: "PlanFollower | None",
    ) -> None:
        self._state, self._safety, self._bookings = context.state, context.safety, context.bookings
        self._obstacles, self._courtesy, self._bell, self._follower = obstacles, courtesy, bell, follower

    def first_of(self, waiting: Waiting, options: Sequence[int], before: Sequence[Waiting]) -> Answer:
        """The first option that passes. The train gives way to those `before` it."""
        train = waiting.train
        operations = self._state.problem.trains[train].operations
        blockers: list[int] = []
        yielded: list[tuple[int, ...]] = []
        bar = traffic = None
        waiting.stale, waiting.patience, waiting.favours = False, 0, {}
        for number in options:
            operation = operations[number]
            if (barred := self._obstacles.bar(train, number, operation)) is not None:
                bar = bar or barred
                blockers += () if barred.by is None else (barred.by,)
                continue
            if occupants := self._obstacles.occupants(train, operation):
                blockers += occupants
                chosen = self._state.entered[occupants[0]] >= waiting.since
                traffic = traffic or Obstacle("went first" if chosen else "occupied", occupants[0])
                continue
            # Where it gave way for two tracks of a yard, it would for the rest.
            if yielded.count(operation.successors) > 1:
                continue
            refusal = self._refusal(waiting, number, before, blockers)
            if refusal is None and train in self._bookings.steps:
                self._bell.ring_for_all()
                return self.as_booked(waiting)
            if refusal is None:
                return number
            if refusal.reason == "gives way":
                yielded.append(operation.successors)
            # A free track that it may not take says more about the wait than a taken one.
            traffic = refusal if traffic is None or traffic.reason in ("went first", "occupied") else traffic
        waiting.is_blocked_by(blockers)
        waiting.barred = traffic is None
        return traffic or bar

    def _refusal(
        self, waiting: Waiting, number: int, before: Sequence[Waiting], blockers: list[int]
    ) -> Obstacle | None:
        """Why the guard or courtesy keeps a train off free tracks. If nothing does, the guard has made the move."""
        train, safety = waiting.train, self._safety
        timed = self._bookings.needed(train, number)
        favoured = self._courtesy.gives_way_to(train, number, before) if before else None
        if not timed and (
            not self._is_safe(train, number) if favoured is None else safety.is_plainly_unsafe(train, number)
        ):
            culprits = safety.culprits()
            blockers += culprits
            waiting.patience = waiting.patience if safety.was_proved() else PATIENCE
            return Obstacle("would risk a deadlock", culprits[0] if culprits else None)
        if favoured is not None:
            blockers.append(favoured.train)
            waiting.favours[favoured] = favoured.blockers
            return Obstacle("gives way", favoured.train)
        return self._book(waiting, number, blockers) if timed else None

    def _is_safe(self, train: int, number: int) -> bool:
        """A plan is only a hint to the guard, which checks it like any witness of its own."""
        if self._safety.move(train, number):
            return True
        follower = self._follower
        if follower is None or (plan := follower.plan_with(train, number)) is None:
            return False
        if follower.is_whole:
            return self._safety.place({train: number}, (move[1:] for move in plan.remaining()))
        follower.drop_plan()
        self._bell.ring_for_all()
        return False

    def _book(self, waiting: Waiting, number: int, blockers: list[int]) -> Obstacle | None:
        train, plan = waiting.train, self._follower and self._follower.plan_with(waiting.train, number)
        if plan is None:
            refusal = self._bookings.book(train, number)
        else:
            refusal = self._bookings.book_as_planned(train, plan.needed_for(train), plan.remaining)
        if refusal is None:
            return None
        blockers += refusal.trains
        waiting.patience = 1
        if refusal.retry is not None:
            self._bell.set_alarm(refusal.retry)
        if refusal.trains:
            return Obstacle("no clear path for a no-wait train", refusal.trains[0])
        failed = next(iter(self._state.failed.values()), None)
        return Obstacle(
            "its path is closed", None, "failure" if failed else "closure", failed[0].incident if failed else None
        )

    def as_booked(self, waiting: Waiting) -> Answer:
        """The next move of a train with a booked path, once it is its turn."""
        train, state = waiting.train, self._state
        step = self._bookings.steps[train][0]
        operation = state.problem.trains[train].operations[step.operation]
        obstacle = self._obstacles.bar(train, step.operation, operation)
        occupants = self._obstacles.occupants(train, operation)
        other = occupants[0] if occupants else self._bookings.ahead_of(train)
        if obstacle is None and other is not None:
            obstacle = Obstacle("occupied" if occupants else "gives way to a booked path", other)
        is_rolling = state.operation(train).no_wait or (state.operation(train).motion and not operation.no_wait)
        if obstacle is None and step.instant // RANKS > state.now and not is_rolling:
            self._bell.set_alarm(step.instant // RANKS)
            obstacle = Obstacle("waits for its booked path", kind="hold")
        if obstacle is not None:
            waiting.blockers, waiting.patience = () if obstacle.by is None else (obstacle.by,), 1
            return obstacle
        self._bookings.moved(train)
        return step.operation
