"""A track that a train's head has left is released once the tail has left it too, and the headway is over."""

from collections.abc import Callable
from typing import Any

import simpy
from simpy.events import NORMAL

from ..dispatch.problem import Operation
from ..dispatch.state import State
from .events import Moment
from .record.record import Record
from .sections import Sections


class _Clearing(Moment):
    """The moment at which a track is free. If the train halts meanwhile, another takes its place."""

    train: int
    track: int
    left: int
    tail_gone: int
    free: int
    planned: int
    is_halted = False


class Tails:
    def __init__(
        self, env: simpy.Environment, state: State, sections: Sections, record: Record, on_clear: Callable[[int], None]
    ) -> None:
        self._env, self._state, self._record, self._on_clear = env, state, record, on_clear
        self._section = sections.of_track
        self._rebates = {number: own.rebate for number, own in enumerate(state.problem.resources) if own.rebate}
        self.clearing: dict[int, _Clearing] = {}

    def release(self, train: int, old: Operation, new: Operation, slowness: float) -> None:
        """Give up the tracks that the new operation does not keep. `slowness` stretches the tail's passage."""
        now, clear_at = self._state.now, self._state.clear_at
        kept = []
        for track, _, _ in new.uses:
            kept.append(track)
            if track in self.clearing:
                del self.clearing[track]
        for track, release, tail in old.uses_before(new) if old.slowest_pace or old.motion else old.uses:
            rebate = self._rebates.get(track, 0) if release and self._rebates else 0
            release -= rebate
            planned = clear_at[track]
            if now + release > planned:
                planned = clear_at[track] = now + release
            if track in kept:
                continue
            if rebate:
                self._state.rebated[track] = planned + rebate, train
            if planned <= now:
                self._section[track].release(track)
                continue
            extra = round(tail * (slowness - 1)) if slowness > 1 else 0
            self._time(train, track, now, now + tail + extra, planned + extra, planned)

    def _time(self, train: int, track: int, left: int, tail_gone: int, free: int, planned: int) -> None:
        self.clearing[track] = own = _Clearing(self._env, free - self._state.now, NORMAL, self._cleared)
        own.train, own.track, own.left, own.tail_gone, own.free, own.planned = (
            train,
            track,
            left,
            tail_gone,
            free,
            planned,
        )

    def _cleared(self, clearing: Any) -> None:
        track = clearing.track
        if clearing.is_halted or self.clearing.get(track) is not clearing:
            return
        self._state.now = clearing.free
        del self.clearing[track]
        if clearing.free != clearing.planned:
            self._record.late_clears[clearing.train, track, clearing.left] = clearing.free
        if track in self._rebates:
            self._state.rebated[track] = clearing.free + self._rebates[track], clearing.train
        self._section[track].release(track)
        self._on_clear(clearing.train)

    def retime(self, track: int, tail_gone: int) -> None:
        own = self.clearing[track]
        self._state.clear_at[track] = free = own.free + tail_gone - own.tail_gone
        self._time(own.train, track, own.left, tail_gone, free, own.planned)

    def halt(self, train: int) -> None:
        """A train has stopped, so its tail stays on whatever it covers."""
        for clearing in self.clearing.values():
            if clearing.train == train and clearing.tail_gone > self._state.now:
                clearing.is_halted = True
                self._state.under_tail.add(clearing.track)

    def resume(self, train: int, stood: int) -> None:
        for own in list(self.clearing.values()):
            if own.train == train and own.is_halted:
                self._state.clear_at[own.track] += stood
                self._state.under_tail.discard(own.track)
                self._time(train, own.track, own.left, own.tail_gone + stood, own.free + stood, own.planned)
