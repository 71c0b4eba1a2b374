"""Judge a plan against its problem. This shares no logic with the engine or the planner, so it can catch them out."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from .motion.bounds import Bounds
from .plan import Plan
from .problem import NEVER, Problem


class Halt(NamedTuple):
    """A train makes no progress from `start` until `end`. One of no length tells only that it was slowed then."""

    train: int
    start: int
    end: int


class _Stay(NamedTuple):
    """One operation on a train's path, with the places of its two events in the plan."""

    train: int
    operation: int
    start: int
    end: int
    first: int
    last: int


def violations(problem: Problem, plan: Plan, halts: Sequence[Halt] = (), calm_until: int = NEVER) -> list[str]:
    """Every broken rule, in words. A no-wait train may be held from `calm_until`, the first disturbance, on."""
    checker = _Checker(problem, plan, halts, calm_until)
    # Times mean nothing until every train has a whole path.
    return list(checker.paths()) or list(
        dict.fromkeys([*checker.times(), *checker.resources(), *checker.links(), *checker.consists()])
    )


class _Checker:
    def __init__(self, problem: Problem, plan: Plan, halts: Sequence[Halt], calm_until: int) -> None:
        self.problem, self.plan, self.calm_until = problem, plan, calm_until
        self.stays: list[list[_Stay]] = [[] for _ in problem.trains]
        self.halts: dict[int, list[tuple[int, int]]] = {}
        for train, start, end in sorted(halts):
            train_halts = self.halts.setdefault(train, [])
            if train_halts and start <= train_halts[-1][1]:
                train_halts[-1] = (train_halts[-1][0], max(end, train_halts[-1][1]))
            else:
                train_halts.append((start, end))

    @cached_property
    def _bounds(self) -> dict[int, Bounds]:
        """For the trains that move by physics."""
        return {
            number: Bounds(
                [(train.operations[stay.operation], stay.start, stay.end) for stay in self.stays[number]],
                self.halts.get(number, ()),
            )
            for number, train in enumerate(self.problem.trains)
            if train.has_motion
        }

    def _where(self, train: int, number: int) -> str:
        head = self.problem.trains[train].operations[number].head
        if head is not None:
            return self.problem.resources[head.resource].section
        return f"operation {number}"

    def _who(self, train: int) -> str:
        return f"train {self.problem.trains[train].name}"

    def _at(self, time: int) -> str:
        return f"{self.problem.units(time):.10g}"

    def paths(self) -> Iterator[str]:
        now = 0
        for place, (time, train, number) in enumerate(self.plan.events):
            if not (0 <= train < len(self.stays) and 0 <= number <= self.problem.trains[train].exit):
                yield f"event {place} names train {train}, operation {number}, which the problem does not have"
                return
            if time < now:
                yield f"{self._who(train)} starts {self._where(train, number)} at {self._at(time)}, out of time order"
            now = max(now, time)
            train_stays = self.stays[train]
            if train_stays:
                if number not in self.problem.trains[train].operations[train_stays[-1].operation].successors:
                    yield (
                        f"{self._who(train)} cannot go from {self._where(train, train_stays[-1].operation)} "
                        f"to {self._where(train, number)}"
                    )
                train_stays[-1] = train_stays[-1]._replace(end=time, last=place)
            elif number != 0:
                yield f"{self._who(train)} does not begin with its first operation"
            train_stays.append(_Stay(train, number, time, NEVER, place, len(self.plan.events)))
        for train, train_stays in enumerate(self.stays):
            if not train_stays or train_stays[-1].operation != self.problem.trains[train].exit:
                yield f"{self._who(train)} does not finish"

    def times(self) -> Iterator[str]:
        for number, (train, train_stays) in enumerate(zip(self.problem.trains, self.stays, strict=True)):
            who = self._who(number)
            if (first := train_stays[0].start) < train.release:
                yield f"{who} starts at {self._at(first)}, before its departure at {self._at(train.release)}"
            stood = False
            for place, (stay, following) in enumerate(zip(train_stays, [*train_stays[1:], None], strict=True)):
                operation = train.operations[stay.operation]
                where = self._where(number, stay.operation)
                if not operation.earliest <= stay.start <= operation.latest:
                    side = "before" if stay.start < operation.earliest else "after"
                    limit = operation.earliest if side == "before" else operation.latest
                    yield f"{who} starts {where} at {self._at(stay.start)}, {side} its limit of {self._at(limit)}"
                clear = max(operation.clears_at, stay.start + operation.clears_in + stood * operation.restart)
                for closure in self.problem.closures_on(operation):
                    begins = NEVER if closure.resource in operation.reserved else closure.when.next_on(stay.start)
                    if begins == stay.start:
                        yield f"{who} enters {where} at {self._at(stay.start)}, while it is closed"
                    elif closure.empty and begins < clear:
                        due = self._at(begins)
                        yield f"{who} enters {where} at {self._at(stay.start)}, but cannot be out again by {due}"
                if following is None:
                    break
                work = operation.duration + stood * operation.restart
                done = self._done(number, stay.start, self._bounds[number].work(place) if operation.motion else work)
                if stay.end < done:
                    yield f"{who} leaves {where} at {self._at(stay.end)}, but needs until {self._at(done)}"
                ready = max(done, train.operations[following.operation].earliest)
                # After a disturbance, a longer stay may be slow running or a repair and not a stand.
                stood = ready < stay.end <= self.calm_until
                if stood and operation.no_wait:
                    yield f"{who} may not wait, but stands in {where} from {self._at(ready)} to {self._at(stay.end)}"

    def _done(self, train: int, start: int, work: int) -> int:
        end = start + work
        for begin, finish in self.halts.get(train, ()):
            if start < finish and begin < end + (begin < start):
                end += finish - max(begin, start)
        return end

    def resources(self) -> Iterator[str]:
        users: dict[int, list[tuple[_Stay, int]]] = {}
        for train, train_stays in zip(self.problem.trains, self.stays, strict=True):
            for place, (stay, following) in enumerate(
                zip(train_stays, [*train_stays[1:], train_stays[-1]], strict=True)
            ):
                operation, onward = train.operations[stay.operation], train.operations[following.operation]
                # Only the scenario's own ban is a rule. To keep a train from stalling is the engine's choice.
                optional = () if operation.no_stop else operation.reserved
                for use in (use for use in operation.uses if use.resource not in optional):
                    tail = use.tail
                    if (operation.slowest_pace or operation.motion) and use.resource in (use[0] for use in onward.uses):
                        tail = 0
                    elif operation.motion and onward.motion and use.resource in operation.motion.tails:
                        tail = self._bounds[stay.train].tail(place + 1, operation.motion.tails[use.resource])
                    elif operation.slowest_pace:
                        tail = round(tail * onward.pace / operation.slowest_pace)
                    gone = self._done(stay.train, stay.end, tail) if tail else stay.end
                    users.setdefault(use.resource, []).append((stay, gone + use.release - use.tail))
        for resource, stays in users.items():
            if self.problem.swap:
                stays.sort(key=lambda entry: (entry[0].start, entry[1]))
            else:
                stays.sort(key=lambda entry: entry[0].first)
            present: list[tuple[_Stay, int]] = []
            for stay, free in stays:
                present = [
                    (other, until)
                    for other, until in present
                    if until > stay.start or (other.last > stay.first and not self.problem.swap)
                ]
                locks = self.problem.trains[stay.train].operations[stay.operation].locks
                rebate = 0 if resource in locks else self.problem.resources[resource].rebate
                rivals = ((other, until) for other, until in present if not rebate or until - rebate > stay.start)
                rival = next((entry for entry in rivals if entry[0].train != stay.train), None)
                if rival is not None:
                    yield self._clash(resource, stay, *rival)
                # A headway is owed only to the last train, and a rebate lets trains come closer than the longer one.
                present = [*(() if self.problem.resources[resource].rebate else present), (stay, free)]

    def _clash(self, resource: int, stay: _Stay, other: _Stay, until: int) -> str:
        track = self.problem.resources[resource]
        taking = f"{self._who(stay.train)} takes {track.section} track {track.track} at {self._at(stay.start)}"
        if until <= stay.start:
            return f"{taking}, before {self._who(other.train)} has left it in the same instant (a swap)"
        how_long = "for good" if until >= NEVER else f"until {self._at(until)}"
        return f"{taking}, but {self._who(other.train)} has it {how_long}"

    def links(self) -> Iterator[str]:
        for link in self.problem.links:
            fed = next(stay for stay in self.stays[link.feeder] if stay.operation >= link.feeder_operation)
            onward = next(stay for stay in self.stays[link.train] if stay.operation >= link.operation)
            if onward.start < fed.start + link.lag:
                yield (
                    f"{self._who(link.train)} goes on at {self._at(onward.start)}, but its connection from "
                    f"{self._who(link.feeder)} is made only at {self._at(fed.start + link.lag)}"
                )

    def consists(self) -> Iterator[str]:
        last_trip: dict[tuple[int, int], int] = {}
        for number in sorted(range(len(self.stays)), key=lambda n: (self.stays[n][0].start, self.stays[n][-1].start)):
            fleet = self.problem.trains[number].fleet
            if fleet is None:
                continue
            consist = self.plan.consists.get(number, -1)
            if not 0 <= consist < self.problem.fleets[fleet].size:
                yield f"{self._who(number)} has no consist of fleet {self.problem.fleets[fleet].name}"
                continue
            before = last_trip.get((fleet, consist))
            if before is not None and self.stays[before][-1].start > self.stays[number][0].start:
                yield f"{self._who(number)} starts while its consist is still out with {self._who(before)}"
            last_trip[fleet, consist] = number
