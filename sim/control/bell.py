"""When the control looks at the waiting trains: last in an instant in which it was called, and at times that it set."""

from collections.abc import Callable

import simpy

from ...dispatch.problem import NEVER
from ..events import LAST, Moment
from .waiting import WaitingList


class Bell:
    def __init__(self, env: simpy.Environment, waiting: WaitingList, decide: Callable[[], None]) -> None:
        self._env, self._waiting, self._decide = env, waiting, decide
        self.is_ringing = False
        self.alarms: set[int] = set()

    def ring(self) -> None:
        if not self.is_ringing:
            self.is_ringing = True
            Moment(self._env, 0, LAST, self._answer)

    def ring_for_all(self) -> None:
        """Anything may have changed."""
        self._waiting.reconsider()
        if self._waiting:
            self.ring()

    def set_alarm(self, time: int) -> None:
        if time not in self.alarms and time < NEVER:
            self.alarms.add(time)
            self._env.timeout(time - self._env.now).callbacks.append(self._go_off)

    def _go_off(self, _: simpy.Event) -> None:
        self.alarms.discard(int(self._env.now))
        self.ring_for_all()

    def _answer(self, _: simpy.Event) -> None:
        self.is_ringing = False
        self._decide()
