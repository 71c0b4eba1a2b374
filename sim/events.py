"""SimPy events that come first or last within one instant.

Incidents strike first, then trains ask for tracks, and only then is the dispatcher asked, so it sees all of them.
"""

from typing import cast

from simpy import Environment, Event
from simpy.events import URGENT, EventPriority

FIRST = URGENT
LAST = cast(EventPriority, 2)


class Moment(Event):
    """A timeout with a priority."""

    def __init__(self, env: Environment, delay: int, priority: EventPriority) -> None:
        # As in SimPy's own Timeout, the attributes are set here because calling Event.__init__ is slow.
        self.env = env
        self.callbacks = []
        self._ok = True
        self._value = None
        env.schedule(self, priority, delay)
