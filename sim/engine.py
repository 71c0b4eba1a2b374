"""One run, with its dispatcher, its disturbances and its coal chain, on either clock."""

from typing import Any, Self

from ..dispatch.dispatchers.rules import ReadyDispatcher
from ..dispatch.problem import NEVER
from ..scenarios.disturbances.afresh import DrawsAfresh, DrawsUnforeseen
from ..scenarios.disturbances.draws import Draws
from . import loop
from .afresh import draw_afresh
from .chain.chain import CoalChain
from .codes import NONE
from .core import Core
from .hosts.crews import Crews
from .hosts.dispatching import Dispatching, geography_of
from .hosts.disturbances import Disturbances
from .hosts.physics import Physics
from .processes.clock import SimpyClock
from .record.collecting import collect
from .record.record import Record
from .rules.agenda import AFTER_WORK, FIRST, STARTS
from .rules.control import NO_ROUND
from .start import trouble_at_the_start

_PARTS = ("dispatching", "disturbances", "physics", "chain", "crews")


class Simulation(Core):
    """It has the compiled clock, unless it is given SimPy's before it begins."""

    def __init__(self, draws: Draws, guard: bool = True) -> None:
        super().__init__(draws.scenario.at_the_start, guard)
        self.dispatching = Dispatching(draws.key, geography_of(draws.scenario))
        self.disturbances, self.physics = Disturbances(draws), Physics()
        self.tables.ticks_an_hour = 60 * draws.scenario.ticks_per_minute
        self.chain = CoalChain(draws) if draws.scenario.chain else None
        self.crews = Crews(draws.scenario) if draws.scenario.has_crews else None
        self._next_seed: int | None = None
        self._attach_parts()

    def _attach_parts(self) -> None:
        for name in _PARTS:
            if (part := getattr(self, name)) is not None:
                setattr(self.tables, name, part.attach(self))

    def simpy_clock(self) -> SimpyClock:
        """The caller must keep it for as long as the run."""
        return SimpyClock(self, self.disturbances.draws, self.dispatching, self.disturbances.extra_train)

    def begin(self, dispatcher: ReadyDispatcher | None, name: str) -> None:
        """Without a dispatcher, `advance` stops at each decision for the caller to answer."""
        run, problem = self.tables, self.problem
        if not run.is_simpy:
            self.disturbances.draws.scenario.refuse_processes("a run that can be paused and forked")
        run.has_draws, run.has_chain = self.disturbances.draws.hits_trains, self.chain is not None
        run.has_crews = self.crews is not None
        self.disturbances.add_known_trains()
        chosen = self.chain.add_trips_under_way() if self.chain is not None else []
        self.dispatching.stuck = trouble_at_the_start(problem, self.safety)
        if self.dispatching.stuck:
            if chosen_for := [name for name, _ in self.disturbances.draws.scenario.now.open_choices.values()]:
                self.dispatching.stuck.append(
                    f"This is so on the tracks that were chosen for {', '.join(chosen_for)}, and on the others that "
                    "were tried. If you know the tracks, give each 'track' under 'now'."
                )
            return
        for number in problem.on_line():
            self.rules.place(number)
        self.use(dispatcher, name)
        firsts = [number for number, train in enumerate(problem.trains) if train.fleet is None] + chosen
        firsts += [] if chosen else self._first_trips()
        # Until all has begun, the run counts as one more process.
        self.rules.count_processes(len(firsts) + 1)
        self.disturbances.begin()
        for number in self._resumed(firsts):
            self.rules.wake(number, STARTS)
        self.at(0, FIRST, "disturbances", "start_extra_trains")
        if self.chain is not None:
            self.at(self.disturbances.draws.scenario.starts, FIRST, "chain", "begin", keeps_going=True)
        self.rules.count_processes(-1)

    def _resumed(self, firsts: list[int]) -> list[int]:
        """At `now` the trains go on with what they were doing. Returns them in the order in which they do."""
        now, trains = self.disturbances.draws.scenario.now, self.problem.trains
        if not now.under_way:
            return firsts
        for number in self.problem.on_line():
            self.trains.is_resuming[number] = len(trains[number].operations[0].successors) == 1
        numbers = {trains[number].name: number for number in firsts}
        for number in filter(lambda number: trains[number].name in now.under_way, firsts):
            if (first := trains[number].operations[1]).motion and first.motion.speed:
                self.at(first.earliest, FIRST, "physics", "resume", number, first.motion.speed)
        waits = [(numbers[name], waiting) for name, waiting in now.waiting.items() if name in numbers]
        self.at(now.time, AFTER_WORK, "dispatching", "resume_waits", waits)
        return list(dict.fromkeys([*(numbers[name] for name in now.order if name in numbers), *firsts]))

    def use(self, dispatcher: ReadyDispatcher | None, name: str) -> None:
        """From now on."""
        self.dispatching.use(dispatcher, name)
        if self.dispatching.follower is not None:
            self.dispatching.follower.prepare(self.dispatching.context)

    def _first_trips(self) -> list[int]:
        """Each consist takes its fleet's next trip whenever it is free, unless a plan gives it a roster."""
        problem, follower, lists, consists = self.problem, self.dispatching.follower, [], []
        for number, fleet in enumerate(problem.fleets):
            shared = len(lists)
            lists.append([trip for trip, train in enumerate(problem.trains) if train.fleet == number])
            for consist in range(fleet.size if lists[shared] else 0):
                roster = follower and follower.roster(number, consist)
                consists.append((shared if roster is None else len(lists), consist))
                lists += [] if roster is None else [list(roster)]
        for trips in lists:
            for place, trip in enumerate(trips, 1):
                self.trains.next_trip[trip] = trips[place] if place < len(trips) else NONE
        if self.chain is not None and consists:
            self.chain.note_fixed_trips()
        self.tables.fill("trip_lists", [trips[0] if trips else NONE for trips in lists])
        return [trip for taker in consists if (trip := self.rules.take_trip(*taker)) != NONE]

    @property
    def is_done(self) -> bool:
        return bool(self.tables.is_over and not self.tables.clearing_count)

    @property
    def has_question(self) -> bool:
        return self.tables.round != NO_ROUND

    def advance(self, until: int = NEVER) -> None:
        """Go on until every train has finished or none can move, or else up to just before `until`."""
        while self.next_question(until):
            self.dispatching.ask()
        if not self.is_done and until < NEVER:
            self.tables.now = max(self.tables.now, until)

    def next_question(self, until: int = NEVER) -> bool:
        """Go on, and return whether that stopped because Python must answer for the dispatcher."""
        self._draw_afresh()
        while (outcome := self.rules.run_until(until)) == loop.IS_PAUSED:
            pass
        return outcome == loop.NEEDS_ANSWER

    def record(self) -> Record:
        """What has happened so far. Waits that are still going on count as far as they have come."""
        for number in () if self.is_done else self.state.under_way:
            self.rules.bring_up_to_date(number)
        return collect(self, self.draws, self.dispatching, self.physics, self.chain, self.is_done)

    def fork(self, seed: int | None = None) -> Self:
        """An independent copy, which has no dispatcher yet. With a seed, what is not yet known is drawn afresh."""
        other = self._copy()
        for name in _PARTS:
            setattr(other, name, (part := getattr(self, name)) and part.copy())
        other.state.restricted_runs |= self.state.restricted_runs
        other._attach_parts()
        other._next_seed = self._next_seed if seed is None or self.is_done else seed
        return other

    def imagined(self, seed: int) -> Self:
        """A fork for a dispatcher to try things on. It lacks what the input scripts for later, such as a breakdown."""
        other = self.fork()
        other._next_seed = None
        other._redraw(DrawsUnforeseen, seed)
        return other

    def _draw_afresh(self) -> None:
        """A fork puts this off until it goes on. Nothing that can be seen of it before then depends on the future."""
        if self._next_seed is not None:
            seed, self._next_seed = self._next_seed, None
            self._redraw(DrawsAfresh, seed)

    def _redraw(self, kind: type[DrawsAfresh], seed: int) -> None:
        draw_afresh(self, self.disturbances, kind, seed)
        self.dispatching.key = self.dispatching.context.seed = self.disturbances.draws.key
        if self.chain is not None:
            self.chain.change_draws(self.disturbances.draws)

    @property
    def draws(self) -> Draws:
        self._draw_afresh()
        return self.disturbances.draws

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"restricted_runs": self.state.restricted_runs}

    def __setstate__(self, state: dict[str, Any]) -> None:
        restricted = state.pop("restricted_runs")
        super().__setstate__(state)
        self.state.restricted_runs = restricted
        self._attach_parts()
