"""A run that waits at each decision, and can be copied."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from numbers import Integral, Real
from typing import Any

from ..dispatch.dispatchers.protocol import Decision
from ..dispatch.dispatchers.views import DispatcherError, Railway, Request
from ..dispatch.garbage import without_collecting
from ..dispatch.problem import NEVER
from ..scenarios.disturbances.draws import Draws
from ..scenarios.errors import InputError
from ..scenarios.load import Source, load
from ..scenarios.policies import AnyDispatcher, DispatcherSpec
from ..scenarios.scenario import Scenario
from ..sim.as_now import as_now
from ..sim.engine import Simulation
from ..sim.record.cost import UnavoidableCost
from ..sim.runs import made_for
from .result import Result, StuckError

_STEPS = "steps"
"""The name of the dispatcher, where the caller answers."""


def start(source: Source | Scenario, *, seed: int = 0, replication: int = 0, disturbed: bool = True) -> "LiveRun":
    """A run that is paused at its first decision. It meets the disturbances that `run` would with these arguments."""
    return LiveRun(load(source), seed, replication, disturbed)


class LiveRun:
    """What `start` returns. Times are minutes, or a benchmark file's own unit. It can be pickled."""

    def __init__(self, scenario: Scenario, seed: int, replication: int, disturbed: bool) -> None:
        self._scenario = scenario
        self._settings = {
            "seed": seed,
            "replication": replication,
            "disturbed": disturbed and scenario.is_disturbed,
        }
        self._deciders: tuple[str, ...] = ()
        self._warnings: tuple[str, ...] = ()
        self._redrawn: tuple[dict[str, float], ...] = ()
        self._failure: str | None = None
        self._begin(Draws(scenario if disturbed else scenario.undisturbed(), seed, replication))
        self._simulation.begin(None, _STEPS)
        self._pause()

    def _begin(self, draws: Draws) -> None:
        self._simulation, self._cost = Simulation(draws), UnavoidableCost(draws.scenario)

    def __copy__(self) -> "LiveRun":
        return self.fork()

    def __repr__(self) -> str:
        waiting = "done" if self.done else f"{len(self.requests)} asking"
        return f"<LiveRun of {self._scenario.name!r} at {self.now:g}: {waiting}>"

    @property
    def now(self) -> float:
        return self.railway.now

    @property
    def railway(self) -> Railway:
        return self._simulation.dispatching.railway

    @property
    def requests(self) -> list[Request]:
        """The trains that are ready for their next section, in the order that they asked. Empty once the run is
        done."""
        return [] if self.done else self._simulation.dispatching.requests()

    @property
    def done(self) -> bool:
        """Whether every train has finished, or none can move any more."""
        return not self._simulation.has_question

    @property
    def cost(self) -> float:
        """The part of the objective that can no longer be avoided. At the end it is the summary's `objective`."""
        return (
            self._result().summary["objective"] if self._simulation.dispatching.stuck else self._cost(self._simulation)
        )

    def step(self, answers: Iterable[Decision]) -> None:
        """Answer as a dispatcher's `decide` would, and go on to the next decision."""
        self._check_usable()
        if self.done:
            raise DispatcherError("The run is done, so there is nothing to answer. Call finish() for its result.")
        self._simulation.dispatching.answer(answers)
        self._note_decider(_STEPS)
        self._pause()

    def advance(self, until: float, dispatcher: AnyDispatcher | None = None) -> None:
        """Let a dispatcher take every decision before that time. The run then waits at the next one.

        The dispatcher defaults to the scenario's own, else to `fcfs`. Each call gets a fresh one, as each run does.
        """
        self._check_usable()
        if not isinstance(until, Real) or math.isnan(until):
            raise InputError(f"cannot advance until {until!r}. Give a time as a number, such as 600 for 10:00.")
        policy = DispatcherSpec.of(dispatcher, self._scenario)
        built, ticks = policy.build(self._scenario), float(until) * self._scenario.problem.ticks_per_unit
        if self.done or until <= self.now:
            return
        if self._deciders and (getattr(built, "keeps_times", False) or policy.has_foresight(self._scenario)):
            raise InputError(
                f"the dispatcher '{policy.label}' plans a whole run before it begins, and this one has begun. "
                "Use 'rolling'."
            )
        built = made_for(self._simulation.draws, built)
        if self._deciders or not policy.looks_ahead(self._scenario):
            self._simulation.use(built, policy.label)
        else:
            # It has a say in the first moves too, which needed no decision so far.
            self._begin(self._simulation.draws)
            self._simulation.begin(built, policy.label)
        self._note_decider(policy.label)
        self._warnings = tuple(dict.fromkeys([*self._warnings, *policy.ignores_right_of_way(self._scenario)]))
        try:
            with without_collecting():
                while self._next_question(math.ceil(round(ticks, 3)) if ticks < NEVER else NEVER):
                    self._simulation.dispatching.ask()
        finally:
            self._simulation.use(None, _STEPS)
        self._pause()

    def finish(self, dispatcher: AnyDispatcher | None = None) -> Result:
        """Let a dispatcher decide to the end. Raises StuckError if trains cannot finish."""
        self.advance(math.inf, dispatcher)
        result = self._result()
        if result.internal.record.stuck:
            raise StuckError(result)
        return result

    def fork(self, seed: int | None = None) -> "LiveRun":
        """An independent copy with the same future. With a seed, all that no dispatcher could know yet is drawn
        afresh."""
        self._check_usable()
        if not (seed is None or isinstance(seed, Integral)):
            raise InputError(f"the seed of a fork is {seed!r}. Give a whole number, or None for the same future.")
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._simulation, other._cost = self._simulation.fork(seed), copy(self._cost)
        other._simulation.use(None, _STEPS)
        if seed is not None and not self.done:
            other._redrawn = (*self._redrawn, {"time": self.now, "seed": int(seed)})
        return other

    def as_now(self) -> dict[str, Any]:
        """The state of the run, to be given to its scenario as `now`."""
        self._check_usable()
        if self._scenario.network is None or self.done:
            why = "the run is done" if self.done else "it is a benchmark file"
            raise InputError(f"{self._scenario.name} has no 'now' to write, since {why}.")
        return as_now(self._simulation)

    def _result(self) -> Result:
        record = self._simulation.record()
        settings = {"dispatcher": ", then ".join(self._deciders) or _STEPS, "decisions": record.decisions}
        redrawn = {"redrawn": list(self._redrawn)} if self._redrawn else {}
        return Result(self._scenario, record, settings | self._settings | redrawn, warnings=self._warnings)

    def _note_decider(self, name: str) -> None:
        self._deciders += () if name in self._deciders else (name,)

    def _pause(self) -> None:
        self._next_question(NEVER)

    def _next_question(self, until: int) -> bool:
        with self._noting_failure():
            return self._simulation.next_question(until)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        """An error between two decisions, such as a railing's, leaves an event half done."""
        try:
            yield
        except BaseException as error:
            self._failure = str(error) or type(error).__name__
            raise

    def _check_usable(self) -> None:
        if self._failure is not None:
            raise DispatcherError(
                f"This run was broken off and cannot go on; use an earlier fork. The cause: {self._failure}"
            )
