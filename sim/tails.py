"""A track that a train's head has left is released once the tail has left it too, and the headway is over."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import simpy

from ..dispatch.problem import Operation
from ..dispatch.state import State
from .record.record import Record
from .sections import Sections


@dataclass(slots=True)
class _Clearing:
    train: int
    track: int
    left: int
    tail_gone: int
    free: int
    planned: int
    timer: simpy.Event | None = None


class Tails:
    def __init__(
        self, env: simpy.Environment, state: State, sections: Sections, record: Record, on_clear: Callable[[int], None]
    ) -> None:
        self._env, self._state, self._record, self._on_clear = env, state, record, on_clear
        self._section = sections.of_track
        self.clearing: dict[int, _Clearing] = {}

    def release(self, train: int, old: Operation, new: Operation, slowness: float) -> None:
        """Give up the tracks that the new operation does not keep. `slowness` stretches the tail's passage."""
        now, clear_at = self._state.now, self._state.clear_at
        kept = []
        for track, _, _ in new.uses:
            kept.append(track)
            if track in self.clearing:
                del self.clearing[track]
        for track, release, tail in old.uses:
            planned = clear_at[track]
            if now + release > planned:
                planned = clear_at[track] = now + release
            if track in kept:
                continue
            if planned <= now:
                self._section[track].release(track)
                continue
            extra = round(tail * (slowness - 1)) if slowness > 1 else 0
            self.clearing[track] = clearing = _Clearing(train, track, now, now + tail + extra, planned + extra, planned)
            self._time(clearing)

    def _time(self, clearing: _Clearing) -> None:
        clearing.timer = timer = simpy.Timeout(self._env, clearing.free - self._state.now, clearing)
        timer.callbacks.append(self._cleared)

    def _cleared(self, timer: simpy.Event) -> None:
        clearing: Any = timer.value
        if clearing.timer is not timer or self.clearing.get(clearing.track) is not clearing:
            return
        self._state.now = clearing.free
        del self.clearing[clearing.track]
        clearing.timer = None  # It refers back to the clearing, and the collector is off during a run.
        if clearing.free != clearing.planned:
            self._record.late_clears[clearing.train, clearing.track, clearing.left] = clearing.free
        self._section[clearing.track].release(clearing.track)
        self._on_clear(clearing.train)

    def halt(self, train: int) -> None:
        """A train has stopped, so its tail stays on whatever it covers."""
        for clearing in self.clearing.values():
            if clearing.train == train and clearing.tail_gone > self._state.now:
                clearing.timer = None
                self._state.under_tail.add(clearing.track)

    def resume(self, train: int, stood: int) -> None:
        for clearing in self.clearing.values():
            if clearing.train == train and clearing.timer is None:
                clearing.tail_gone += stood
                clearing.free += stood
                self._state.clear_at[clearing.track] += stood
                self._state.under_tail.discard(clearing.track)
                self._time(clearing)
