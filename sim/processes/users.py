"""Start the users' processes, and have their handlers keep trains."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import simpy

from ...dispatch.dispatchers.views import Moment, TrainView
from ...dispatch.problem import NEVER
from ...scenarios.disturbances.draws import Draws
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.own_process import cause_named_after
from ..codes import CAUSES, KEPT
from ..core import Core
from .environment import UsersEnvironment, UsersSteps
from .events import Steps
from .sections import Sections
from .world import Handler, World


class Keeping(NamedTuple):
    name: str
    since: int
    process: simpy.Process


class UsersProcesses:
    def __init__(
        self, env: UsersEnvironment, core: Core, sections: Sections, draws: Draws, moment: Callable[[], Moment]
    ) -> None:
        self._env, self._core, self._moment, self._scenario = env, core, moment, draws.scenario
        self._wholes = [draws.scenario.whole(resource.section) for resource in core.problem.resources]
        self._handlers: dict[str, list[Handler]] = {}
        self.kept: dict[int, Keeping] = {}
        self._dormant: set[int] = set()
        parts: dict[str, list[str]] = {}
        for name in sections.named:
            parts.setdefault(draws.scenario.whole(name), []).append(name)
        wholes = {name: sections.across(name, split) for name, split in parts.items() if len(split) > 1}
        self._world = World(env, sections.named | wholes, draws.key, self._add_handler)

    def _add_handler(self, section: str, handler: Handler) -> None:
        self._handlers.setdefault(section, []).append(handler)

    def start(self, _: object) -> None:
        for process in self._scenario.processes:
            name, steps = self._call(process.load(), process.name, self._world)
            if steps is not None:
                self._env.start(steps, name)

    def _call(self, function: Callable[[Any], Any], name: str, argument: object) -> tuple[str, UsersSteps | None]:
        """The name of what it does, and its steps if it takes any time."""
        self._env.owner = name
        try:
            returned = function(argument)
            if inspect.iscoroutine(returned) or inspect.isasyncgen(returned):
                getattr(returned, "close", bool)()
                raise TypeError("SimPy has no 'async'. Write a plain function with 'yield'")
        except Exception as error:
            raise self._env.error(name, error) from error
        if inspect.isgenerator(returned):
            return (returned.__name__ if name == "<lambda>" else name), returned
        return name, _waiting_for(returned) if isinstance(returned, simpy.Event) else None

    def handlers_of(self, train: int) -> list[Handler]:
        """Those of the section that the train is in, if it is in its last block there."""
        operation, problem = self._core.state.operation(train), self._core.problem
        if operation.head is None or not self._handlers or not operation.successors:
            return []
        here, whole = problem.resources[operation.head.resource].section, self._wholes[operation.head.resource]
        onward = problem.trains[train].operations[operation.successors[0]].head
        of_part = self._handlers.get(here, []) if here != whole else []
        if onward is None or self._wholes[onward.resource] != whole:
            return [*of_part, *self._handlers.get(whole, ())]
        return of_part if problem.resources[onward.resource].section != here else []

    def handle(self, train: int) -> Steps:
        """The train has done its work. Its section's handlers have it in turn."""
        core = self._core
        for handler in self.handlers_of(train):
            name, steps = self._call(handler, cause_named_after(handler), TrainView(self._moment(), train))
            if steps is not None:
                now = core.tables.now
                core.rules.keep(train, core.new_incident(Incident(name, CAUSES[KEPT], now, NEVER, 0)))
                process, has_ended = self._env.start(steps, name, partial(self._note_wait, train)), self._env.event()
                self.kept[train] = Keeping(name, now, process)
                # An exception is reported where it is raised only if nothing else waits for the process.
                self._env.on_success[process] = has_ended.succeed
                yield has_ended
                del self.kept[train]
                core.rules.let_go(train)

    def _note_wait(self, train: int, event: simpy.Event | None) -> None:
        """A handler that waits for more than time may wait for another train, so none may give way to it for ever."""
        is_dormant = event is not None and not isinstance(event, simpy.Timeout)
        if change := is_dormant - (train in self._dormant):
            self._dormant ^= {train}
            self._core.tables.unannounced += change
            self._core.rules.count_processes(-change)


def _waiting_for(event: simpy.Event) -> UsersSteps:
    yield event
