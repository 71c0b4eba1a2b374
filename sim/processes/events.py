"""Two kinds of event that SimPy lacks. Nothing else touches its private attributes."""

from collections.abc import Callable, Generator
from typing import Any

from simpy import Environment, Event

Steps = Generator[Event, Any, None]
next_tick = Environment.peek
"""Of the next event, even where the environment shows minutes."""


class Moment(Event):
    """A timeout in ticks, with one of the priorities of `rules/agenda.py`."""

    def __init__(
        self, env: Environment, delay: int, priority: Any, value: Any, *callbacks: Callable[[Any], None]
    ) -> None:
        self.env, self.callbacks, self._ok, self._value = env, [*callbacks], True, value
        Environment.schedule(env, self, priority, delay)


class Prompt(Event):
    def succeed_at_once(self) -> None:
        """For an event that nothing waits for yet. A process that yields it goes straight on, keeping its turn."""
        self._ok, self._value = True, None
        self.callbacks = None  # pyright: ignore[reportAttributeAccessIssue]
