"""Between the trains and the dispatcher: gather requests, ask, and grant what the tracks and the guard allow."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import simpy

from ..dispatch.dispatchers.protocol import Hold, Request
from ..dispatch.guard.bookings import Refusal
from ..dispatch.guard.safety import NoSafety
from ..dispatch.instants import RANKS
from ..dispatch.problem import NEVER, Operation
from ..dispatch.state import FREE
from .events import LAST, Moment
from .ledger import Obstacle
from .train import Steps, TrainProcess
from .waiting import Courtesy, Waiting

if TYPE_CHECKING:
    from ..dispatch.lookahead.itinerary import Itinerary
    from .engine import Engine

_PATIENCE = 100
"""A move that the guard refused without proof is tried again after this many other moves, whoever makes them."""


class Control:
    def __init__(self, engine: "Engine") -> None:
        self._engine, self._state, self._env = engine, engine.state, engine.env
        self._ledger, self._safety, self._bookings = engine.ledger, engine.safety, engine.bookings
        self._problem = engine.state.problem
        self.waiting: dict[int, Waiting] = {}
        self._courtesy = Courtesy(self._state, self._safety, self.waiting)
        self._courteous = not isinstance(self._safety, NoSafety)
        self._called = False
        self._alarms: set[int] = set()
        self._may_be_barred = bool(self._problem.closures or self._problem.links)

    def appear(self, process: TrainProcess) -> Steps:
        """Start a train's first operation, which in DISPLIB may need tracks."""
        if self._problem.trains[process.number].operations[0].uses or process.number in self._bookings.steps:
            yield self._post(process, (0,))
        else:
            self._safety.move(process.number, 0)
            process.enter(0)

    def ask(self, process: TrainProcess, operation: Operation) -> simpy.Event | None:
        """An event for the grant of a next operation; None if it has started already."""
        train, options, desk = process.number, operation.successors, self._engine.desk
        following = self._problem.trains[train].operations[options[0]]
        # When nothing else happens in this instant, there is no later request to wait for.
        alone = not self._called and self._env.peek() > self._state.now
        uncontested = alone and desk.only_ranks and not (self.waiting and self._courtesy.may_concern(train, options[0]))
        if (
            (uncontested or not (following.uses or options[1:] or desk.strict))
            and not (self._bookings.steps or following.no_wait or self._occupants(train, following))
            and self._bar(train, options[0], following) is None
            and self._safety.move(train, options[0])
        ):
            process.enter(options[0])
            self.changed(train)
            return None
        return self._post(process, options)

    def _post(self, process: TrainProcess, options: Sequence[int]) -> simpy.Event:
        granted = simpy.Event(self._env)
        self.waiting[process.number] = Waiting(
            process, Request(self._engine.railway, process.number, options), options, granted
        )
        self._engine.running -= 1
        self.call()
        return granted

    def withdraw(self, train: int) -> None:
        if self.waiting.pop(train, None) is not None:
            self._ledger.stops_waiting(train)
            self._engine.running += 1

    def changed(self, train: int) -> None:
        """A train has moved, or its tail has cleared a track."""
        wake = False
        for waiting in self.waiting.values():
            waiting.patience -= 1
            if waiting.patience == 0 or train in waiting.blockers:
                waiting.stale = wake = True
            elif waiting.stale or waiting.favours:
                wake = True
        if wake or (self.waiting and not self._engine.running):
            self.call()

    def news(self) -> None:
        """Something has broken, been repaired or been announced."""
        self._state.news += 1
        self._reconsider()

    def _reconsider(self) -> None:
        for waiting in self.waiting.values():
            waiting.stale = True
        if self.waiting:
            self.call()

    def _wake_at(self, time: int) -> None:
        if time not in self._alarms and time < NEVER:
            self._alarms.add(time)
            self._env.timeout(time - self._state.now).callbacks.append(self._ring)

    def _ring(self, _: simpy.Event) -> None:
        self._alarms.discard(int(self._env.now))
        self._reconsider()

    def call(self) -> None:
        if not self._called:
            self._called = True
            Moment(self._env, 0, LAST).callbacks.append(self._decide)

    def _decide(self, _: simpy.Event) -> None:
        """Grant at most one move, since each changes what the others can do."""
        self._called = False
        engine = self._engine
        self._state.now = int(self._env.now)
        if not self.waiting or engine.is_over or self._grant_one(self._courteous):
            return
        if self._expects_change():
            return
        # Before giving up, try everything once more, without courtesy and on any track.
        for waiting in self.waiting.values():
            waiting.stale = True
        if not self._grant_one(False) and not self._expects_change():
            engine.stall()

    def _expects_change(self) -> bool:
        engine = self._engine
        if engine.running or engine.tracks.clearing or self._called:
            return True
        causes = {obstacle and obstacle.cause for obstacle in map(self._ledger.obstacle, self.waiting)}
        engine.desk.note_standstill("hold" in causes)
        return bool(self._alarms) or "failure" in causes or any(map(self._awaits_repair, self.waiting.values()))

    def _awaits_repair(self, waiting: Waiting) -> bool:
        """A failed track may be the train's only way on, though its wait is put down to a train on another."""
        operations, failed = self._problem.trains[waiting.process.number].operations, self._state.failed
        if any(operations[number].no_wait for number in waiting.options):
            return any(resource in failed for operation in operations for resource in operation.enters)
        return any(resource in failed for number in waiting.options for resource in operations[number].enters)

    def _grant_one(self, courteous: bool) -> bool:
        booked = self._bookings.steps
        requests = [waiting.request for train, waiting in self.waiting.items() if train not in booked]
        decisions = self._engine.desk.ask(requests)
        if booked and any(self._go_as_booked(self.waiting[train]) for train in self.waiting if train in booked):
            return True
        before: list[Waiting] = []
        for decision in decisions:
            plain = isinstance(decision, Request)
            waiting = self.waiting[(decision if plain else decision.request)._number]
            if booked and waiting.process.number in booked:
                continue
            if isinstance(decision, Hold):
                self._hold(waiting, decision)
                continue
            if courteous and not plain and decision.track is not None:
                chosen = waiting.options[decision.request.tracks.index(decision.track)]
                if self._go(waiting, (chosen,), () if self._engine.desk.strict else before):
                    return True
                waiting.stale = True
            elif (waiting.stale or (waiting.favours and self._courtesy.has_lapsed(waiting, before))) and self._go(
                waiting, waiting.options, before if courteous else ()
            ):
                return True
            before.append(waiting)
        return False

    def _bar(self, train: int, number: int, operation: Operation) -> Obstacle | None:
        """What, other than a train on its tracks, keeps the operation from starting."""
        state = self._state
        if operation.earliest > state.now:
            self._wake_at(operation.earliest)
            return Obstacle("waits for its earliest departure", cause="hold")
        if state.failed:
            for resource in operation.enters:
                if resource in state.failed:
                    return Obstacle("failed", cause="failure", incident=state.failed[resource][0].incident)
        if not self._may_be_barred:
            return None
        for resource in operation.enters:
            for closure in self._problem.closures_of.get(resource, ()):
                if closure.start <= state.now < closure.end:
                    self._wake_at(closure.end)
                    return Obstacle("closed", cause="closure", incident=closure.name)
        time, feeder = state.connected_at(train, number, state.fed_at)
        if time > state.now:
            self._wake_at(time)
            return Obstacle("waits for its connection", feeder, "connection")
        return None

    def _occupants(self, train: int, operation: Operation) -> list[int]:
        occupants = []
        for use in operation.uses:
            holder = self._state.holder[use.resource]
            if holder != FREE and holder != train:
                occupants.append(holder)
        return occupants

    def _go(self, waiting: Waiting, options: Sequence[int], before: Sequence[Waiting]) -> bool:
        """Grant the first option that is open, free, safe and courteous; else note what the train waits for."""
        train = waiting.process.number
        operations = self._problem.trains[train].operations
        blockers: list[int] = []
        yielded: list[tuple[int, ...]] = []
        bar = traffic = None
        waiting.stale, waiting.patience = False, 0
        waiting.favours = {}
        for number in options:
            operation = operations[number]
            if (barred := self._bar(train, number, operation)) is not None:
                bar = bar or barred
                blockers += () if barred.by is None else (barred.by,)
                continue
            if occupants := self._occupants(train, operation):
                blockers += occupants
                chosen = self._state.entered[occupants[0]] >= waiting.request._since
                traffic = traffic or Obstacle("went first" if chosen else "occupied", occupants[0])
                continue
            # Where it gave way for two tracks of a yard, it would for the rest.
            if yielded.count(operation.successors) > 1:
                continue
            refusal = self._refusal(waiting, number, before, blockers)
            if refusal is None:
                if train in self._bookings.steps:
                    self._reconsider()
                    return self._go_as_booked(waiting)
                self._grant(waiting, number)
                return True
            if refusal.reason == "gives way":
                yielded.append(operation.successors)
            # A free track that it may not take says more about the wait than a taken one.
            traffic = refusal if traffic is None or traffic.reason in ("went first", "occupied") else traffic
        if blockers != waiting.blockers:
            waiting.passed_over += bool(waiting.blockers) and set(blockers).isdisjoint(waiting.blockers)
            waiting.blockers = blockers
        waiting.barred = traffic is None
        self._note(train, traffic or bar)
        return False

    def _note(self, train: int, obstacle: Obstacle | None) -> None:
        if obstacle is not None and self._state.position[train] >= 0:
            self._ledger.waits(train, obstacle)

    def _refusal(
        self, waiting: Waiting, number: int, before: Sequence[Waiting], blockers: list[int]
    ) -> Obstacle | None:
        """Why the guard or courtesy keeps a train off free tracks. If nothing does, the guard has made the move."""
        train = waiting.process.number
        timed = self._bookings.needed(train, number)
        favoured = self._courtesy.gives_way_to(train, number, before) if before else None
        safety = self._safety
        if not timed and (
            not self._is_safe(train, number) if favoured is None else safety.is_plainly_unsafe(train, number)
        ):
            culprits = safety.culprits()
            blockers += culprits
            waiting.patience = waiting.patience if safety.was_proved() else _PATIENCE
            return Obstacle("would risk a deadlock", culprits[0] if culprits else None)
        if favoured is not None:
            blockers.append(favoured.process.number)
            waiting.favours[favoured] = favoured.blockers
            return Obstacle("gives way", favoured.process.number)
        refusal = self._book(train, number) if timed else None
        if refusal is None:
            return None
        blockers += refusal.trains
        waiting.patience = 1
        if refusal.retry is not None:
            self._wake_at(refusal.retry)
        if refusal.trains:
            return Obstacle("no clear path for a no-wait train", refusal.trains[0])
        failed = next(iter(self._state.failed.values()), None)
        return Obstacle(
            "its path is closed", None, "failure" if failed else "closure", failed[0].incident if failed else None
        )

    def _itinerary(self, train: int, number: int) -> "Itinerary | None":
        """The dispatcher's plan, if it has one with this move."""
        follower = self._engine.desk.follower
        move = follower and follower.itinerary.next_move(train)
        return follower.itinerary if follower and move and move.operation == number else None

    def _is_safe(self, train: int, number: int) -> bool:
        """A plan is only a hint to the guard, which checks it like any witness of its own."""
        if self._safety.move(train, number):
            return True
        plan = self._itinerary(train, number)
        return plan is not None and self._safety.place({train: number}, (move[1:] for move in plan.remaining()))

    def _book(self, train: int, number: int) -> Refusal | None:
        plan = self._itinerary(train, number)
        if plan is None:
            return self._bookings.book(train, number)
        return self._bookings.book_as_planned(train, plan.needed_for(train), plan.remaining)

    def _go_as_booked(self, waiting: Waiting) -> bool:
        train, state = waiting.process.number, self._state
        step = self._bookings.steps[train][0]
        operation = self._problem.trains[train].operations[step.operation]
        obstacle = self._bar(train, step.operation, operation)
        occupants = self._occupants(train, operation)
        other = occupants[0] if occupants else self._bookings.ahead_of(train)
        if obstacle is None and other is not None:
            obstacle = Obstacle("occupied" if occupants else "gives way to a booked path", other)
        if obstacle is None and step.instant // RANKS > state.now and not state.operation(train).no_wait:
            self._wake_at(step.instant // RANKS)
            obstacle = Obstacle("waits for its booked path", cause="hold")
        if obstacle is not None:
            waiting.blockers, waiting.patience = () if obstacle.by is None else (obstacle.by,), 1
            self._note(train, obstacle)
            return False
        self._bookings.moved(train)
        self._grant(waiting, step.operation)
        return True

    def _hold(self, waiting: Waiting, hold: Hold) -> None:
        train, desk = waiting.process.number, self._engine.desk
        waiting.stale = waiting.barred = True
        by = desk.train_number(hold.by)
        waiting.blockers = () if by is None else (by,)
        if hold.until is not None:
            self._wake_at(desk.ticks_of(hold.until))
        # A hold costs nothing by itself while the train could not have gone anyway.
        obstacles = []
        for number in waiting.options:
            operation = self._problem.trains[train].operations[number]
            occupants = self._occupants(train, operation)
            obstacles.append(Obstacle("occupied", occupants[0]) if occupants else self._bar(train, number, operation))
        self._note(train, obstacles[0] if all(obstacles) else Obstacle(hold.reason, by, "hold"))

    def _grant(self, waiting: Waiting, number: int) -> None:
        train = waiting.process.number
        del self.waiting[train]
        self._engine.running += 1
        self._ledger.stops_waiting(train)
        waiting.process.enter(number)
        waiting.granted.succeed()
        self._engine.desk.standstills = 0
        self.changed(train)
