"""Two kinds of event that SimPy lacks. Nothing else touches its private attributes.

Within one instant incidents strike first, then trains ask for tracks, and only then is the dispatcher asked, so that
it sees all of them.
"""

from collections.abc import Callable, Generator
from typing import Any, cast

from simpy import Environment, Event
from simpy.events import URGENT, EventPriority

Steps = Generator[Event, Any, None]

FIRST = URGENT
AFTER_WORK = cast(EventPriority, 2)
"""When ships berth and trips start."""
LAST = cast(EventPriority, 3)


class Moment(Event):
    """A timeout with a priority."""

    def __init__(
        self, env: Environment, delay: int, priority: EventPriority, *callbacks: Callable[[Any], None]
    ) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [*callbacks], True, None
        env.schedule(self, priority, delay)


class Prompt(Event):
    def succeed_at_once(self, value: Any = None) -> None:
        """For an event that nothing waits for yet. A process that yields it goes straight on, keeping its turn."""
        self._ok, self._value = True, value
        self.callbacks = None  # pyright: ignore[reportAttributeAccessIssue]
