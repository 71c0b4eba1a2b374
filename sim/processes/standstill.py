"""Tell when trains wait for a user's process without end, and say for which."""

from collections.abc import Iterator
from typing import Any

import simpy

from ...scenarios.schema.times import DAY, YEAR, ticks
from ..core import Core
from .environment import ProcessError, UsersEnvironment
from .sections import Sections, TrackRequest
from .users import UsersProcesses

MOST_EVENTS = 500_000
"""With no train moving, or in one instant."""
_LONGEST, _LONGEST_WITHOUT_TIMEOUT, _LONG = ticks(YEAR), ticks(60 * DAY), ticks(7 * DAY)


class Standstill:
    """Other processes, or failures, can keep the clock going for ever while the trains stand."""

    def __init__(self, env: UsersEnvironment, core: Core, sections: Sections, users: UsersProcesses) -> None:
        self._env, self._core, self._sections, self._users = env, core, sections, users
        self._moves = self._events_then = self._instant = self._events_before_instant = -1
        self._since = 0

    def is_hopeless(self, events: int) -> bool:
        """To be asked now and then, with the number of events so far."""
        run = self._core.tables
        if run.now != self._instant or run.move_count != self._moves:
            self._instant, self._events_before_instant = run.now, events
        elif events - self._events_before_instant > MOST_EVENTS:
            raise ProcessError(
                f"Process '{self._env.owner}', at time {self._env.now:g}: {MOST_EVENTS:,} events have happened, and "
                "no time has passed. Put a timeout of more than 0 in its loop."
            )
        if run.move_count != self._moves or not self._is_waited_for():
            self._moves, self._since, self._events_then = run.move_count, run.now, events
        ends = min(self._since + _LONGEST, max(self._since, self._env.last_timeout) + _LONGEST_WITHOUT_TIMEOUT)
        return run.now > ends or events - self._events_then > MOST_EVENTS

    def spoils_run(self, until: int) -> bool:
        """Of a run that is cut off then: whether the trains have stood for the last half of it."""
        run = self._core.tables
        last_move = int(run.moves[run.move_count - 1]["time"]) if run.move_count else 0
        return self._is_waited_for() and until - last_move > max(_LONG, until // 2)

    def _is_waited_for(self) -> bool:
        return bool(self._users.kept or (self._sections.taken.requests and self._core.tables.waiting_count))

    def explain(self) -> Iterator[str]:
        problem, state = self._core.problem, self._core.state
        for request, (track, since) in self._sections.taken.requests.items():
            if track:
                yield (
                    f"Process '{request.owner}' has held {request.resource.name} since {problem.units(since):g}, and "
                    f"does not release it: {self._doing(request.proc)}."
                )
        for train, (name, since, process) in self._users.kept.items():
            yield (
                f"Process '{name}' has kept {problem.trains[train].name} in "
                f"{problem.section_of(state.operation(train))} since {problem.units(since):g}, and does not let it "
                f"go: {self._doing(process)}."
            )

    def _doing(self, process: simpy.Process | None) -> str:
        steps: Any = self._env.steps.get(process) if process else None
        if process is None or steps is None:
            return "it has ended. Request the section in a 'with' block, or call release()"
        while hasattr(steps.gi_yieldfrom, "gi_frame"):
            steps = steps.gi_yieldfrom
        where = f"in {steps.gi_frame.f_code.co_filename}, line {steps.gi_frame.f_lineno}"
        if not isinstance(wanted := process.target, TrackRequest):
            return f"it waits {where}"
        section: Any = wanted.resource
        users = " and ".join(user.train or f"process '{user.owner}'" for user in section.users)
        return f"it waits {where} for {section.name}" + (f", which is held by {users}" if users else "")
