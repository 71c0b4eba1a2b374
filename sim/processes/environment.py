"""The SimPy environment of a run with users' processes. Its time is in minutes, and it knows whose each process is."""

import inspect
import math
from collections.abc import Callable, Generator
from functools import partial
from typing import Any, NoReturn

import simpy
from simpy.events import NORMAL, EventPriority

from ...dispatch.dispatchers.protocol import describe_exception
from ...dispatch.dispatchers.views import DispatcherError
from ...dispatch.problem import NEVER
from ...scenarios.schema.times import LONGEST_MINUTES, TICKS_PER_MINUTE, ticks

UsersSteps = Generator[Any, Any, Any]


class ProcessError(DispatcherError):
    """A user's process raised an exception, or never let time go on."""


class UsersEnvironment(simpy.Environment):
    """The queue is in ticks, like the engine's. So minutes that should add up to one instant always do."""

    def __init__(self) -> None:
        super().__init__()
        self.owner = ""
        """The function or handler whose code ran last. The processes that it starts have its name."""
        self.steps: dict[simpy.Process, UsersSteps] = {}
        """The users' generators that have not ended."""
        self.last_timeout = 0
        """The tick at which the last of the users' timeouts so far ends, leaving out those that never do."""
        self.on_success: dict[simpy.Process, Callable[[], object]] = {}

    @property
    def now(self) -> float:
        return super().now / TICKS_PER_MINUTE

    def peek(self) -> float:
        return super().peek() / TICKS_PER_MINUTE

    def schedule(self, event: simpy.Event, priority: EventPriority = NORMAL, delay: float = 0) -> None:
        if math.isnan(delay):
            raise ValueError("the time to wait is not a number")
        later = NEVER if delay > LONGEST_MINUTES else max(1, ticks(delay)) if delay else 0
        if 0 < later < NEVER:
            self.last_timeout = max(self.last_timeout, int(super().now) + later)
        super().schedule(event, priority, later)

    def run(self, until: Any = None) -> NoReturn:
        raise RuntimeError("Meetpass runs the environment. Leave out env.run()")

    def process(self, generator: UsersSteps) -> simpy.Process:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self.start(generator, self.owner)

    def start(
        self, generator: UsersSteps, owner: str, waits_for: Callable[[simpy.Event | None], None] | None = None
    ) -> simpy.Process:
        """`waits_for` is told of each event that the process yields, and with None that it goes on."""
        if not inspect.isgenerator(generator):
            raise TypeError(f"{generator!r} is not a generator. Call a function that has a 'yield' in it")
        process = simpy.Process(self, self._followed(generator, owner, waits_for))
        process.callbacks.append(partial(self._ended, owner, process.callbacks))
        self.steps[process] = generator
        return process

    def _followed(
        self, generator: UsersSteps, owner: str, waits_for: Callable[[simpy.Event | None], None] | None
    ) -> UsersSteps:
        go_on: Callable[[Any], Any] = generator.send
        value: Any = None
        while True:
            self.owner = owner
            try:
                event = go_on(value)
            except StopIteration as end:
                return end.value
            if not (isinstance(event, simpy.Event) and event.env is self):
                go_on, value = generator.throw, TypeError(_not_an_event(event))
                continue
            if waits_for is not None:
                waits_for(event)
            try:
                go_on, value = generator.send, (yield event)
            except Exception as error:
                go_on, value = generator.throw, error
            if waits_for is not None:
                waits_for(None)

    def _ended(self, owner: str, callbacks: list[Any], process: Any) -> None:
        """A process that waits for this one gets its exception, as it would in plain SimPy."""
        del self.steps[process]
        if not process.ok and len(callbacks) == 1:
            raise self.error(owner, process.value)
        self.on_success.pop(process, bool)()

    def error(self, owner: str, error: BaseException) -> ProcessError:
        # SimPy hands on a copy, which lacks the line.
        while type(error.__cause__) is type(error) and error.__cause__ and error.__cause__.args == error.args:
            error = error.__cause__
        found = ProcessError(f"Process '{owner}', at time {self.now:g}: {describe_exception(error)}")
        found.__cause__ = error
        return found


def _not_an_event(yielded: object) -> str:
    if isinstance(yielded, simpy.Event):
        return "it yielded an event of another environment. Make resources and events with world.env"
    if inspect.isgenerator(yielded):
        return "it yielded a generator. Write 'yield from', or give the generator to world.env.process()"
    return f"it yielded {yielded!r}, which is not an event. To wait, write 'yield world.timeout(minutes)'"
