"""Sections as SimPy resources, and the tails that keep their tracks taken."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import simpy
from simpy.resources.resource import Release, Request

from ..dispatch.problem import Operation
from ..dispatch.state import FREE, State
from .record import Record


class _AtOnce(simpy.Event):
    """The control asks for a slot only when one is free, so nothing waits for the answer and it needs no scheduling."""

    def succeed(self, value: Any = None) -> Any:
        self._ok, self._value = True, value
        return self


class _Request(Request, _AtOnce):
    pass


class _Release(Release, _AtOnce):
    pass


@dataclass(slots=True)
class _Clearing:
    """A track that the head has left."""

    train: int
    resource: int
    left: int
    tail_gone: int
    free: int
    planned: int
    timer: simpy.Event | None = None


class Tracks:
    """A section is a resource with one slot a track. The state says which train has which."""

    def __init__(self, env: simpy.Environment, state: State, record: Record, on_clear: Callable[[int], None]) -> None:
        self._env, self._state, self._record, self._on_clear = env, state, record, on_clear
        resources = state.problem.resources
        capacities = Counter(resource.section for resource in resources)
        sections = {name: simpy.Resource(env, capacity) for name, capacity in capacities.items()}
        self._section = [sections[resource.section] for resource in resources]
        self._slot: list[Any] = [None] * len(resources)
        self.clearing: dict[int, _Clearing] = {}

    def exchange(self, train: int, old: Operation | None, new: Operation, slowness: float) -> None:
        """Take the tracks of the new operation, then give up the rest. `slowness` stretches the tail's passage."""
        state = self._state
        now, holder, clear_at = state.now, state.holder, state.clear_at
        kept = []
        for resource, _, _ in new.uses:
            kept.append(resource)
            if holder[resource] == train:
                self.clearing.pop(resource, None)
                continue
            slot = _Request(self._section[resource])
            if holder[resource] != FREE or not slot.triggered:
                raise AssertionError(f"two trains on {state.problem.resources[resource]}")
            holder[resource], self._slot[resource] = train, slot
        for resource, release, tail in old.uses if old else ():
            if now + release > clear_at[resource]:
                clear_at[resource] = now + release
            if resource in kept:
                continue
            if clear_at[resource] <= now:
                self._free(resource)
                continue
            extra = round(tail * (slowness - 1)) if slowness > 1 else 0
            planned = clear_at[resource]
            clearing = _Clearing(train, resource, now, now + tail + extra, planned + extra, planned)
            self.clearing[resource] = clearing
            self._time(clearing)

    def _free(self, resource: int) -> None:
        _Release(self._section[resource], self._slot[resource])
        self._state.holder[resource] = FREE

    def _time(self, clearing: _Clearing) -> None:
        clearing.timer = timer = simpy.Timeout(self._env, clearing.free - self._state.now, clearing)
        timer.callbacks.append(self._cleared)

    def _cleared(self, timer: simpy.Event) -> None:
        clearing: Any = timer.value
        if clearing.timer is not timer or self.clearing.get(clearing.resource) is not clearing:
            return
        self._state.now = clearing.free
        del self.clearing[clearing.resource]
        clearing.timer = None  # It refers back to the clearing, and the collector is off during a run.
        if clearing.free != clearing.planned:
            self._record.late_clears[clearing.train, clearing.resource, clearing.left] = clearing.free
        self._free(clearing.resource)
        self._on_clear(clearing.train)

    def halt(self, train: int) -> None:
        """A train has stopped, so its tail stays on whatever it covers."""
        for clearing in self.clearing.values():
            if clearing.train == train and clearing.tail_gone > self._state.now:
                clearing.timer = None
                self._state.under_tail.add(clearing.resource)

    def resume(self, train: int, stood: int) -> None:
        for clearing in self.clearing.values():
            if clearing.train == train and clearing.timer is None:
                clearing.tail_gone += stood
                clearing.free += stood
                self._state.clear_at[clearing.resource] += stood
                self._state.under_tail.discard(clearing.resource)
                self._time(clearing)
