"""Put a question to a dispatcher in Python, time its answer, and refuse one that means nothing."""

import math
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from hashlib import blake2b
from time import perf_counter
from typing import TYPE_CHECKING, Any, Self

from ...dispatch.compiled import seconds_compiling
from ...dispatch.dispatchers.protocol import Decision, Go, Hold, describe_exception
from ...dispatch.dispatchers.rules import RULES, BuiltInRule, Chooser, ReadyDispatcher, UsersRule
from ...dispatch.dispatchers.views import Context, DispatcherError, Geography, Moment, Railway, Request, SectionView
from ...dispatch.problem import NEVER
from ...scenarios.now import Waiting
from ...scenarios.scenario import Scenario
from ..bookings.host import Bookings
from ..codes import (
    CLOSURE,
    FAILURE,
    GIVES_WAY,
    HOLD,
    KEEPS_CLEAR,
    NO_CLEAR_PATH,
    NO_OBSTACLE,
    NONE,
    PATH_CLOSED,
    REASONS,
    TRAFFIC,
    kind_of,
    obstacle,
    reason_of,
    train_of,
)
from ..core import Core, Part
from ..rules.ranking import IN_PYTHON
from ..state import RunState
from .stuck import explain

if TYPE_CHECKING:
    from ...dispatch.lookahead.following import PlanFollower

MOST_STANDSTILLS = 20_000
"""How often in a row a dispatcher may hold every train, with nothing else moving, before the run is given up."""
_OURS = ("meetpass.dispatch.", "meetpass.sim.")
_NOT_COPIED = ("context", "_moment", "bookings", "_dispatcher", "follower", "_requests")


def geography_of(scenario: Scenario) -> Geography:
    if "geography" not in scenario.memo:
        if (network := scenario.network) is None:
            tracks = scenario.problem.tracks_of().items()
            sections = {name: SectionView("track", len(numbers) or math.inf, None, ()) for name, numbers in tracks}
        else:
            sections = {
                name: SectionView(
                    section.kind, len(section.tracks) or math.inf, section.length_m, (*network.neighbours(name),)
                )
                for name, section in network.sections.items()
            }
        lengths = {name: train_class.length_m for name, train_class in scenario.classes.items()}
        scenario.memo["geography"] = Geography(_ReadOnly(sections), lengths)
    return scenario.memo["geography"]


class _ReadOnly(Mapping[str, SectionView]):
    """Unlike a mapping proxy, it can be pickled."""

    def __init__(self, sections: dict[str, SectionView]) -> None:
        self._sections = sections

    def __getitem__(self, name: str) -> SectionView:
        return self._sections[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._sections)

    def __len__(self) -> int:
        return len(self._sections)

    def __repr__(self) -> str:
        return repr(self._sections)


def _held_for(run: RunState, train: int) -> int:
    found = int(run.trains[train]["obstacle"])
    return train_of(found) if kind_of(found) == HOLD or reason_of(found) in (GIVES_WAY, KEEPS_CLEAR) else NONE


class Dispatching(Part):
    """It also books paths for no-wait trains, which a dispatcher with a plan has a say in."""

    def __init__(self, key: str, geography: Geography) -> None:
        self.key, self.name, self._geography = key, "dispatcher", geography
        self.reasons = {reason: number for number, reason in enumerate(REASONS)}
        self.seconds: list[float] = []
        self.stuck: list[str] = []
        self._numbers: dict[str, int] = {}

    def attach(self, core: Core) -> Self:
        """Until a dispatcher is put to `use`, it is the caller who answers."""
        self.bookings = Bookings(core)
        held_for = partial(_held_for, core.tables)
        self.context = Context(
            core.state, self.key, core.safety, self.bookings, self._geography, held_for, weakref.proxy(core)
        )
        self._moment: Moment | None = None
        self._dispatcher: Any = None
        self.follower: PlanFollower | None = None
        self._requests: dict[int, tuple[int, Request]] = {}
        return super().attach(core)

    @property
    def moment(self) -> Moment:
        if self._moment is None or self._moment.is_past:
            self._moment = Moment(self.context)
        return self._moment

    @property
    def railway(self) -> Railway:
        return Railway(self.moment)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name not in _NOT_COPIED}

    def use(self, dispatcher: ReadyDispatcher | None, name: str) -> None:
        run = self.core.tables
        self._dispatcher, self.name = dispatcher, name
        run.offers_choices, run.choosing = isinstance(dispatcher, Chooser), NONE
        dispatcher = BuiltInRule("fcfs") if run.offers_choices else dispatcher
        is_rule = isinstance(dispatcher, BuiltInRule)
        run.rule = RULES.index(dispatcher.name) if isinstance(dispatcher, BuiltInRule) else IN_PYTHON
        run.only_ranks = is_rule or isinstance(dispatcher, UsersRule)
        run.follows_plan = type(dispatcher).__module__.startswith(_OURS) and not run.only_ranks
        self.follower = self._dispatcher if run.follows_plan else None
        run.keeps_order = isinstance(dispatcher, BuiltInRule) and dispatcher.keeps_order

    def requests(self) -> list[Request]:
        """Those of the question that is open. A built-in dispatcher, which keeps none, gets the same one again."""
        run, row, problem, known = self.core.tables, self.core.trains, self.core.problem, self._requests
        self._requests, moment, is_ours = {}, self.moment, self.follower is not None
        for train in run.answers["train"][: run.answer_count].tolist():
            turn, request = known.get(train, (NONE, None))
            if request is None or turn != row.turn[train] or not is_ours:
                position = row.position[train]
                options = problem.trains[train].operations[position].successors if position >= 0 else (0,)
                request = Request(moment, train, options, row.since[train])
            self._requests[train] = row.turn[train], request
        return [request for _, request in self._requests.values()]

    def ask(self) -> None:
        """Have the dispatcher answer the open question."""
        if self.core.tables.choosing != NONE:
            self._choose()
            return
        requests, began = self.requests(), perf_counter() - seconds_compiling()
        if self.follower is not None:
            answer = list(self.follower.decide(self.railway, requests))
        else:
            try:
                answer = self._as_list(self._dispatcher.decide(self.railway, list(requests)))
            except Exception as error:
                raise self.error(
                    str(error) if isinstance(error, DispatcherError) else describe_exception(error)
                ) from error
            self._check(answer, requests)
        self.seconds.append(perf_counter() - seconds_compiling() - began)
        self._write(answer)

    def _choose(self) -> None:
        began = perf_counter() - seconds_compiling()
        try:
            choice = self._dispatcher.choose(self.core)
        except DispatcherError as error:
            raise self.error(str(error)) from error
        self.seconds.append(perf_counter() - seconds_compiling() - began)
        self.core.rules.choose(choice)

    def answer(self, given: Iterable[Decision]) -> None:
        """In place of a dispatcher. A wrong answer changes nothing."""
        try:
            answer = self._as_list(given)
        except DispatcherError as error:
            raise self.error(str(error)) from None
        self._check(answer, self.requests())
        self._write(answer)

    def _as_list(self, given: Any) -> list[Decision]:
        if not hasattr(given, "__iter__") or isinstance(given, Go | Hold | str):
            raise DispatcherError(f"answered {given!r}. decide() must return a list with a decision for each request.")
        return list(given)

    def _write(self, answer: Sequence[Decision]) -> None:
        run = self.core.tables
        run.answers[: len(answer)] = [
            (0, 0, 0, decision.internal.number, 0, 0, False) if isinstance(decision, Request) else self._row(decision)
            for decision in answer
        ]
        run.is_answered = True
        run.decisions += 1

    def _row(self, decision: Go | Hold) -> tuple[int, ...]:
        request, problem = decision.request, self.core.problem
        train = request.internal.number
        if isinstance(decision, Hold):
            by, until = NONE if decision.by is None else self._number_of(decision.by), NEVER
            if decision.until is not None and not math.isinf(decision.until):
                until = min(NEVER, max(self.core.tables.now + 1, round(decision.until * problem.ticks_per_unit)))
            return (
                0,
                obstacle(self.reasons.setdefault(decision.reason, len(self.reasons)), HOLD, by),
                until,
                train,
                0,
                0,
                False,
            )
        _, track, way = decision
        if track is None and way is None:
            return 0, 0, 0, train, 0, 0, False
        ways = request.internal.choices(problem)
        if way not in (None, *range(len(ways))):
            raise self.error(
                f"sent {request.name} by way {way!r}. Give a place in request.ways, from 0 to {len(ways) - 1}."
            )
        choices = ways[int(way or 0)]
        if track is not None and not any(track == choice for _, choice in choices):
            raise self.error(
                f"sent {request.name} to track {track!r}. Choose from {tuple(choice for _, choice in choices)}."
            )
        return (
            0,
            0,
            0,
            train,
            self.core.safety.entries[train] + choices[0][0],
            NONE if track is None else int(track),
            True,
        )

    def error(self, what: str) -> DispatcherError:
        return DispatcherError(f"Dispatcher '{self.name}', at time {self.railway.now:g}: {what}")

    def _check(self, answer: Sequence[Decision], requests: Sequence[Request]) -> None:
        unanswered = {(request.internal.number, request.since): request for request in requests}
        for decision in answer:
            request = decision.request if isinstance(decision, Go | Hold) else decision
            # A request of the run that this one was forked from stands for its twin.
            twin = isinstance(request, Request) and unanswered.pop((request.internal.number, request.since), None)
            if not twin or twin.internal.options != request.internal.options or twin.name != request.name:
                raise self.error(f"answered {decision!r}. Answer each request once, as itself, Go(...) or Hold(...).")
            if isinstance(decision, Hold):
                self._check_hold(decision)
        if unanswered:
            names = ", ".join(request.name for request in unanswered.values())
            raise self.error(f"gave no answer for {names}. To keep a train where it is, answer Hold(request).")

    def _check_hold(self, hold: Hold) -> None:
        until = hold.until
        if until is not None and not (isinstance(until, int | float) and until > self.railway.now):
            raise self.error(f"held {hold.request.name} until {until!r}. Give a time after now, or None.")
        if hold.by is not None and (not isinstance(hold.by, str) or self._number_of(hold.by) == NONE):
            raise self.error(f"held {hold.request.name} by {hold.by!r}. Give the name of a train, or None.")
        if not isinstance(hold.reason, str):
            raise self.error(f"held {hold.request.name} with the reason {hold.reason!r}. Give it as text.")

    def _number_of(self, name: str) -> int:
        trains = self.core.problem.trains
        for number in range(len(self._numbers), len(trains)):
            self._numbers[trains[number].name] = number
        return self._numbers.get(name, NONE)

    def resume_waits(self, waits: Iterable[tuple[int, Waiting]]) -> None:
        """The trains that were waiting at `now` have asked again."""
        row = self.core.trains
        for train, (since, passed_over, let_pass) in waits:
            if self.core.state.is_asking(train):
                row.since[train], row.passed_over[train], row.let_pass[train] = since, passed_over, let_pass

    # The rules call these.

    def draw_rank(self, train: int, place: int) -> int:
        """For the rule `random`: one keyed draw for each train and place, so the same seed gives the same order."""
        key = f"{self.key}/{self.core.problem.trains[train].name}/{place}"
        return int.from_bytes(blake2b(key.encode(), digest_size=8).digest()) >> 11

    def note_standstill(self, is_barred: int) -> None:
        """`is_barred` if some train waits for something that will pass, such as a closure."""
        if self.follower is not None and not is_barred:
            # A plan may time no-wait trains more finely than the guard can book them.
            self.follower.drop_plan()
        if self.core.tables.standstills > MOST_STANDSTILLS:
            raise self.error(f"has held every train {MOST_STANDSTILLS:,} times in a row. It must let one go.")

    def give_up(self) -> None:
        self.stuck = explain(self.core, self.moment, list(self.reasons), self.name)

    def try_plan(self, train: int, number: int) -> bool:
        """Whether the dispatcher's plan shows the guard that a move is safe."""
        follower = self.follower
        if follower is None or (plan := follower.plan_with(train, number)) is None:
            return False
        if follower.is_whole:
            return self.core.safety.place({train: number}, (move[1:] for move in plan.remaining()))
        follower.drop_plan()
        self.core.rules.look_at_all()
        return False

    def book(self, train: int, number: int) -> int:
        """Book the train from this operation to a place where it can wait. Returns the obstacle, if that fails."""
        core, plan = self.core, self.follower and self.follower.plan_with(train, number)
        if plan is None:
            is_booked = self.bookings.book(train, number)
        else:
            is_booked = self.bookings.book_as_planned(train, plan.needed_for(train), plan.remaining)
        if is_booked:
            return NO_OBSTACLE
        if (board := core.safety.board).culprit_count:
            return obstacle(NO_CLEAR_PATH, TRAFFIC, board.culprits.item(0))
        failed = next(iter(core.state.failed.values()), None)
        if failed is None:
            return obstacle(PATH_CLOSED, CLOSURE, NONE)
        return obstacle(PATH_CLOSED, FAILURE, core.incident_names.index(failed[0].incident))
