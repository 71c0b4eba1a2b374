"""The precedence model of Lange (2019), section 3.2, with route choice: one boolean for each pair of operations.

Swaps are ruled out by a rank on each junction, which must rise along every arc of no length. That keeps the times
themselves small, which CP-SAT needs.
"""

from collections.abc import Callable, Container, Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from ...instants import FOREVER, RANKS
from ...plan import Event, Plan
from ..budget import Budget
from ..model import NONE, Timetable, starts_of
from .graph import Graph, Pairs

Conditions = list[Any]
"""Literals that must all hold; empty for always."""


class Formulation:
    """Every rule but the order on the tracks, which the caller adds pair by pair.

    It holds each plan that is no worse than `known`, with its consists' trips and its routes for all but `free` trains.
    """

    def __init__(self, graph: Graph, known: Timetable | None, free: Container[int]) -> None:
        self.graph, self.cp = graph, cp_model.CpModel()
        model, count = graph.task.model, len(graph.operations)
        start = np.full(count, FOREVER) if known is None else known.start
        self._instants: list[int] = start.tolist()
        self._previous_trip = model.trains["previous_trip"].copy() if known is None else known.previous_trip
        last = int(start[start < FOREVER].max(initial=0)) // RANKS
        self.high = graph.highs(np.inf if known is None else known.value, last)
        self._is_fixed = [train not in free for train in range(len(graph.entries))]
        self.allowed = [train in free or at < FOREVER for train, at in zip(graph.train, self._instants, strict=True)]
        self._used: dict[int, Conditions] = {}
        self._ranks: dict[int, Any] = {}
        self._stands: dict[int, Any] = {}
        self._times, self._windows = self._make_times()
        self._add_routes()
        self._add_links()
        self._add_objective()

    def begin(self, op: int) -> Any:
        return self._times[self.graph.begins_at[op]]

    def _make_times(self) -> tuple[dict[int, Any], dict[int, tuple[int, int]]]:
        graph = self.graph
        windows: dict[int, tuple[int, int]] = {}
        hints: dict[int, int] = {}
        for op in filter(self.allowed.__getitem__, range(len(self.high))):
            spans = [(graph.begins_at[op], graph.low[op], self.high[op])]
            if graph.successors[op]:
                spans.append((graph.ends_at[op], graph.low[op] + graph.duration[op], self._latest_end(op)))
            for junction, low, high in spans:
                least, most = windows.get(junction, (low, high))
                windows[junction] = min(least, low), max(most, high)
            if self._instants[op] < FOREVER:
                hints[graph.begins_at[op]] = self._instants[op] // RANKS // graph.unit
        windows = {junction: (min(low, high), high) for junction, (low, high) in windows.items()}
        times = {junction: self.cp.new_int_var(low, high, "") for junction, (low, high) in windows.items()}
        for junction, time in hints.items():
            self.cp.add_hint(times[junction], time)
        return times, windows

    def _latest_end(self, op: int) -> int:
        return max(self.high[successor] for successor in self.graph.successors[op])

    def _boolean(self, hint: bool | None) -> Any:
        literal = self.cp.new_bool_var("")
        if hint is not None and self._instants[0] < FOREVER:
            self.cp.add_hint(literal, hint)
        return literal

    def _rank(self, junction: int) -> Any:
        if junction not in self._ranks:
            self._ranks[junction] = self.cp.new_int_var(0, len(self._times), "")
        return self._ranks[junction]

    def _require(self, constraint: Any, conditions: Conditions) -> None:
        added = self.cp.add(constraint)
        if conditions:
            added.only_enforce_if(conditions)

    def _arc(self, source: int, target: int, length: int, conditions: Conditions) -> None:
        """One junction comes at least `length` after another, and later in the instant if that is 0."""
        if self._windows[source][1] + max(1, length) <= self._windows[target][0]:
            return
        self._require(self._times[target] >= self._times[source] + length, conditions)
        if not length and not self.graph.task.problem.swap:
            self._require(self._rank(target) >= self._rank(source) + 1, conditions)

    def _add_routes(self) -> None:
        graph = self.graph
        for op in filter(self.allowed.__getitem__, range(len(self.high))):
            is_sure = graph.cut[op] == op or self._is_fixed[graph.train[op]]
            self._used[op] = [] if is_sure else [self._boolean(self._instants[op] < FOREVER)]
            if graph.restart[op]:
                self._stands[op] = self._boolean(None)
        ways_in: dict[int, list[Any]] = {}
        for op, used in self._used.items():
            self._add_operation(op)
            onward = [successor for successor in graph.successors[op] if self.allowed[successor]]
            if self._is_fixed[graph.train[op]]:
                onward = sorted(onward)[:1]
            steps = [used] if len(onward) == 1 else [[self._boolean(None)] for _ in onward]
            for successor, step in zip(onward, steps, strict=True):
                self._add_step(op, successor, step)
                ways_in.setdefault(successor, []).append(step[0] if step else 1)
            if len(onward) > 1:
                self.cp.add(sum(step[0] for step in steps) == (used[0] if used else 1))
        for op, ways in ways_in.items():
            if not self._is_fixed[graph.train[op]]:
                self.cp.add(sum(ways) == (self._used[op][0] if self._used[op] else 1))
        self._add_least_times()

    def _add_least_times(self) -> None:
        """Between two cuts a train needs its quickest way's time, whichever way it takes."""
        graph = self.graph
        since: dict[int, tuple[int, int]] = {}
        for op in self._used:
            cut, least = since.get(op, (op, 0))
            if graph.cut[op] == op:
                if cut < op - 1:
                    self.cp.add(self.begin(op) >= self.begin(cut) + least)
                cut, least = op, 0
            for successor in graph.successors[op]:
                way = cut, least + graph.duration[op]
                since[successor] = min(way, since.get(successor, way))

    def _done(self, op: int) -> Any:
        return self.begin(op) + self.graph.duration[op] + self.graph.restart[op] * self._stands.get(op, 0)

    def _add_operation(self, op: int) -> None:
        graph, begin, used = self.graph, self.begin(op), self._used[op]
        low, high = self._windows[graph.begins_at[op]]
        if graph.low[op] > low:
            self._require(begin >= graph.low[op], used)
        if self.high[op] < high:
            self._require(begin <= self.high[op], used)
        for start, end in graph.task.problem.barred(graph.operations[op]):
            closes, opens = start // graph.unit, end // graph.unit
            if closes <= self.high[op] and graph.low[op] < opens:
                before = self._boolean(self._instants[op] < start * RANKS)
                self._require(begin < closes, [*used, before])
                self._require(begin >= opens, [*used, ~before])
        if graph.successors[op]:
            self._arc(graph.begins_at[op], graph.ends_at[op], graph.duration[op], used)
            if graph.restart[op]:
                self._require(self._times[graph.ends_at[op]] >= self._done(op), used)

    def _add_step(self, op: int, successor: int, step: Conditions) -> None:
        graph, begin = self.graph, self.begin(successor)
        end, junction = graph.ends_at[op], graph.begins_at[successor]
        if end != junction:
            self._require(self._times[end] == begin, step)
            if not graph.task.problem.swap:
                self._require(self._rank(end) == self._rank(junction), step)
        stands, earliest = self._stands.get(successor), graph.earliest[successor]
        if stands is not None:
            self._require(begin > self._done(op), [*step, stands])
            self._require(begin > earliest, [*step, stands])
        if stands is not None or graph.operations[op].no_wait:
            on_time = step if graph.operations[op].no_wait or stands is None else [*step, ~stands]
            if earliest > graph.low[op] + graph.duration[op]:
                early = self._boolean(None)
                self._require(begin <= earliest, [*on_time, early])
                on_time = [*on_time, ~early]
            self._require(begin <= self._done(op), on_time)

    def _add_links(self) -> None:
        """Connections, and each trip's wait for its consist. A train appears as soon as these allow."""
        graph = self.graph
        links = [(a, b, lag // RANKS // graph.unit) for a, b, lag in graph.task.model.links.tolist()]
        trips = zip(self._previous_trip.tolist(), graph.entries, strict=True)
        links += [(graph.exits[previous], entry, 0) for previous, entry in trips if previous != NONE]
        waits: dict[int, list[tuple[int, int]]] = {entry: [] for entry in graph.entries}
        for source, target, lag in links:
            if self.allowed[source] and self.allowed[target]:
                conditions = [*self._used[source], *self._used[target]]
                self._arc(graph.begins_at[source], graph.begins_at[target], lag, conditions)
                waits.get(target, []).append((source, lag))
        for entry, entry_waits in waits.items():
            operation = graph.operations[entry]
            if not (
                operation.uses or operation.enters or operation.no_wait or any(self._used[op] for op, _ in entry_waits)
            ):
                times = [graph.low[entry], *(self.begin(op) + lag for op, lag in entry_waits)]
                self.cp.add_max_equality(self.begin(entry), times)

    def _add_objective(self) -> None:
        graph, objective, cp = self.graph, self.graph.task.objective, self.cp
        costs = [cost for cost in graph.costs() if self.allowed[cost[0]] and self.high[cost[0]] >= cost[1]]
        dues = [(op, due) for op, due, rate, step in costs if rate or not step]
        terms: list[tuple[float, Any]] = []
        if objective in ("makespan", "max-lateness"):
            dues = dues if objective == "max-lateness" else [(exit_, 0) for exit_ in graph.exits]
            terms.append((graph.unit, self._greatest_lateness(dues)))
        elif objective == "cycle-time":
            terms += [(1, self.begin(b) - self.begin(a)) for a, b in zip(graph.entries, graph.exits, strict=True)]
        elif objective == "late-trains":
            terms += [(1, self._boolean(None)) for _ in graph.entries]
            for op, due in dues:
                self._require(self.begin(op) <= due, [*self._used[op], ~terms[graph.train[op]][1]])
        for op, due, rate, step in costs if objective == "lateness" else ():
            if rate:
                terms.append((rate, self._greatest_lateness([(op, due)])))
            if step:
                terms.append((step, self._boolean(None)))
                self._require(self.begin(op) < due, [*self._used[op], ~terms[-1][1]])
        whole = all(factor == round(factor) for factor, _ in terms)
        cp.minimize(sum((round(factor) if whole else factor) * term for factor, term in terms))

    def _greatest_lateness(self, dues: Sequence[tuple[int, int]]) -> Any:
        late = self.cp.new_int_var(0, max([0, *(self.high[op] - due for op, due in dues)]), "")
        for op, due in dues:
            self._require(late >= self.begin(op) - due, self._used[op])
        return late

    def precede(self, first: int, second: int, release: int, conditions: Sequence[Any] = ()) -> None:
        """If both operations are used, the second starts no sooner than `release` after the first has ended."""
        graph, conditions = self.graph, [*self._used[first], *self._used[second], *conditions]
        if graph.successors[first]:
            self._arc(graph.ends_at[first], graph.begins_at[second], release, conditions)
        else:
            self.cp.add_bool_or([~literal for literal in conditions])

    def choose_orders(self, pairs: Pairs, budget: Budget) -> dict[tuple[int, int], Any] | None:
        """Whether the first of each pair goes first. None if the time runs out while they are written down."""
        goes_first = {}
        for count, (pair, releases) in enumerate(pairs.items()):
            if count % 500 == 0 and budget.is_over():
                return None
            goes_first[pair] = self._either(*pair, *releases)
        return goes_first

    def _either(self, a: int, b: int, release_a: int, release_b: int) -> Any:
        """Two operations on one track go one after the other. Returns whether `a` goes first, a literal or a bool."""
        if not self._can_precede(b, a, release_b):
            self.precede(a, b, release_a)
            return True
        if not self._can_precede(a, b, release_a):
            self.precede(b, a, release_b)
            return False
        a_first = self._boolean(self._instants[a] <= self._instants[b])
        self.precede(a, b, release_a, [a_first])
        self.precede(b, a, release_b, [~a_first])
        return a_first

    def _can_precede(self, first: int, second: int, release: int) -> bool:
        graph = self.graph
        return bool(graph.successors[first]) and graph.low[first] + graph.duration[first] + release <= self.high[second]

    def solution(self, value: Callable[[Any], int]) -> tuple[np.ndarray, np.ndarray]:
        """The instants of a solver's solution, and each trip's trip before."""
        graph, moves = self.graph, []
        for op, used in self._used.items():
            if not used or value(used[0]):
                rank = self._ranks.get(graph.begins_at[op])
                moves.append((value(self.begin(op)) * graph.unit, 0 if rank is None else value(rank), op))
        events = [Event(time, graph.train[op], op - graph.entries[graph.train[op]]) for time, _, op in sorted(moves)]
        return starts_of(graph.task.model, Plan(events))[0], self._previous_trip
