"""The dispatcher's desk: put the question, time the answer, and refuse one that means nothing."""

import math
from collections.abc import Collection, Iterable, Sequence
from itertools import repeat
from time import perf_counter
from typing import TYPE_CHECKING, Any

from ...dispatch.compiled import seconds_compiling
from ...dispatch.dispatchers.protocol import (
    Context,
    Decision,
    Dispatcher,
    DispatcherError,
    Go,
    Hold,
    Railway,
    Request,
    describe_exception,
)
from ...dispatch.dispatchers.rules import Ranking, UsersRule
from ...dispatch.problem import NEVER
from ..record.record import Record
from .waiting import Waiting

if TYPE_CHECKING:
    from ...dispatch.lookahead.following import PlanFollower

MOST_STANDSTILLS = 20_000
"""How often in a row a dispatcher may hold every train, with nothing else moving, before the run is given up."""
_PATIENCE_WITH_A_PLAN = 200


class Desk:
    def __init__(self, dispatcher: Dispatcher, name: str, context: Context, record: Record) -> None:
        self._dispatcher, self.name, self.context = dispatcher, name, context
        self._railway, self._state = Railway(context), context.state
        self._numbers: dict[str, int] = {}
        self._seconds = record.decision_seconds
        self._trusted = type(dispatcher).__module__.startswith("meetpass.") and not isinstance(dispatcher, UsersRule)
        self.only_ranks = isinstance(dispatcher, Ranking)
        """It never holds a train or picks a track, so a move that matters to no other train needs no decision."""
        self.keeps_order = isinstance(dispatcher, Ranking) and dispatcher.keeps_order
        given: Any = dispatcher
        self.follower: PlanFollower | None = given if self._trusted and not self.only_ranks else None
        self.strict = self.follower is not None
        """The dispatcher follows a plan, so it is asked about every move and its order needs no courtesy."""
        self.standstills = 0

    def ask(self, asking: Collection[Waiting]) -> Iterable[tuple[Waiting, Hold | Sequence[int] | None]]:
        """The trains in the dispatcher's order, each with its hold, or the operations chosen for it, if any."""
        if not asking:
            return ()
        if type(self._dispatcher) is Ranking:
            self._seconds.append(0.0)
            return zip(list(asking), repeat(None))
        waiting = {own.request: own for own in asking}
        requests, began = list(waiting), perf_counter() - seconds_compiling()
        answer = list(self._dispatcher.decide(self._railway, requests)) if self._trusted else self._checked(requests)
        self._seconds.append(perf_counter() - seconds_compiling() - began)
        return [
            (waiting[own], None) if isinstance(own, Request) else (waiting[own.request], self._chosen(own))
            for own in answer
        ]

    def _chosen(self, decision: Go | Hold) -> Hold | Sequence[int] | None:
        if isinstance(decision, Hold):
            return decision
        request, track, way = decision
        if track is None and way is None:
            return None
        ways = request.internal.choices(self._state.problem)
        if way not in (None, *range(len(ways))):
            raise self.error(
                f"sent {request.name} by way {way!r}. Give a place in request.ways, from 0 to {len(ways) - 1}."
            )
        choices = ways[int(way or 0)]
        if options := [option for option, own in choices if track in (None, own)]:
            return options
        raise self.error(f"sent {request.name} to track {track!r}. Choose from {tuple(own for _, own in choices)}.")

    def error(self, what: str) -> DispatcherError:
        return DispatcherError(f"Dispatcher '{self.name}', at time {self._railway.now:g}: {what}")

    def _checked(self, requests: Sequence[Request]) -> list[Decision]:
        try:
            given = self._dispatcher.decide(self._railway, list(requests))
            answer = list(given) if hasattr(given, "__iter__") and not isinstance(given, Go | Hold | str) else None
        except Exception as error:
            raise self.error(str(error) if isinstance(error, DispatcherError) else describe_exception(error)) from error
        if answer is None:
            raise self.error(f"answered {given!r}. decide() must return a list with a decision for each request.")
        open_requests = {id(request): request for request in requests}
        for decision in answer:
            request = decision.request if isinstance(decision, Go | Hold) else decision
            if open_requests.pop(id(request), None) is None:
                raise self.error(f"answered {decision!r}. Answer each request once, as itself, Go(...) or Hold(...).")
            if isinstance(decision, Hold):
                self._check_hold(decision)
        if open_requests:
            names = ", ".join(request.name for request in open_requests.values())
            raise self.error(f"gave no answer for {names}. To keep a train where it is, answer Hold(request).")
        return answer

    def _check_hold(self, hold: Hold) -> None:
        until = hold.until
        if until is not None and not (isinstance(until, int | float) and until > self._railway.now):
            raise self.error(f"held {hold.request.name} until {until!r}. Give a time after now, or None.")
        if hold.by is not None and (not isinstance(hold.by, str) or self.train_number(hold.by) is None):
            raise self.error(f"held {hold.request.name} by {hold.by!r}. Give the name of a train, or None.")
        if not isinstance(hold.reason, str):
            raise self.error(f"held {hold.request.name} with the reason {hold.reason!r}. Give it as text.")

    def train_number(self, name: str | None) -> int | None:
        trains = self._state.problem.trains
        for number in range(len(self._numbers), len(trains)):
            self._numbers[trains[number].name] = number
        return None if name is None else self._numbers.get(name)

    def ticks_of(self, time: float) -> int:
        if math.isinf(time):
            return NEVER
        return max(self._state.now + 1, round(time * self._state.problem.ticks_per_unit))

    def note_standstill(self, all_held: bool, is_barred: bool) -> None:
        """`is_barred` if some train waits for something that will pass, such as a closure."""
        self.standstills = self.standstills + 1 if all_held else 0
        if self.follower is not None and self.standstills > _PATIENCE_WITH_A_PLAN and not is_barred:
            # A plan may time no-wait trains more finely than the guard can book them.
            self.follower.drop_plan()
        if self.standstills > MOST_STANDSTILLS:
            raise self.error(f"has held every train {MOST_STANDSTILLS:,} times in a row. It must let one go.")
