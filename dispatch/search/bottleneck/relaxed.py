"""A problem as if a train could wait anywhere without holding a track, and the shifting bottleneck procedure on it."""

from itertools import groupby

import numpy as np

from ...compiled import settings, table
from ...problem import NEVER, Operation, Problem, Train, depths
from ..model import NONE
from .graph import Stages, longest_paths
from .sections import Schedule, carlier, longest_tail_first

_TABU_SLOTS = 100_003
_ROUNDS = 2


def _layers(train: Train) -> list[list[Operation]]:
    """The operations side by side. A train that is under way counts as having left its track."""
    operations = (train.operations[0]._replace(uses=()), *train.operations[1:])
    by_depth = sorted(zip(depths(operations), operations, strict=True), key=lambda entry: entry[0])
    return [[operation for _, operation in layer] for _, layer in groupby(by_depth, key=lambda entry: entry[0])]


def _tracks(layer: list[Operation]) -> frozenset[int]:
    return frozenset(use.resource for operation in layer for use in operation.uses)


def obstacle(problem: Problem) -> str | None:
    """What keeps a problem from being a job shop with parallel machines, if anything."""
    if problem.links or problem.closures or problem.fleets:
        return "it knows no connections, closures or fleets"
    sections: set[frozenset[int]] = set()
    for train in {(problem.graph(train), train.shift): train for train in problem.trains}.values():
        layers = _layers(train)
        if any(operation.no_wait or operation.latest < NEVER for operation in train.operations[1:]):
            return "it needs trains that may wait anywhere, and for as long as it takes"
        if train.operations[-1].uses or any(len(op.uses) > 1 for op in train.operations):
            return "it needs trains that hold one track at a time, and none after they end"
        for layer, onward in zip(layers, [*layers[1:], []], strict=True):
            shapes = {(op.duration, op.earliest, len(op.successors), *(u.release for u in op.uses)) for op in layer}
            if len(shapes) > 1 or len(layer[0].successors) != len(onward):
                return "it needs one route for each train, with no choice but among equal parallel tracks"
            sections.add(_tracks(layer))
    if sum(map(len, sections)) > len(frozenset().union(*sections)):
        return "it needs all trains to have the same choice of tracks in a section"
    return None


class RelaxedShop:
    """`sections` lists the nodes that share tracks, with the number of tracks. Times are ticks."""

    def __init__(self, problem: Problem) -> None:
        rows: list[tuple[int, ...]] = []
        members: dict[frozenset[int], list[int]] = {}
        for number, train in enumerate(problem.trains):
            layers = _layers(train)
            for place, layer in enumerate(layers):
                operation, node = layer[0], len(rows)
                last, onward = node - 1 if place else NONE, node + 1 if operation.successors else NONE
                body = operation.duration + sum(use.release for use in operation.uses)
                rows.append((number, operation.duration, body, max(operation.earliest, train.release), last, onward))
                members.setdefault(_tracks(layer), []).append(node)
        given = ("train", "duration", "body", "earliest", "last", "next")
        links = ("before", "after", "kept_before", "kept_after")
        self.nodes = table(len(rows), **dict.fromkeys((*given, *links, "head", "tail", "waits"), np.int64))
        for name, column in zip((*given, *links), (*np.array(rows).T, *[NONE] * len(links)), strict=True):
            self.nodes[name] = column
        state = settings(moves=0, since=0, record=NEVER)
        self.stages = Stages(self.nodes, np.zeros(len(rows), np.int64), np.zeros(_TABU_SLOTS, np.int64), state)
        self.sections = [(np.array(member_steps), len(tracks)) for tracks, member_steps in members.items() if tracks]
        self.sequenced: list[int] = []
        """The sections that have an order, the worst bottleneck first."""

    def shift_bottleneck(self) -> None:
        """Order the section that would hold the trains up most, and then the earlier ones again (Liu 2008, 6.2.3)."""
        longest_paths(self.stages)
        open_sections = [section for section in range(len(self.sections)) if section not in self.sequenced]
        section, schedule = max(
            ((section, self._solve(section)) for section in open_sections), key=lambda solution: solution[1].length
        )
        makespan = self._adopt(section, schedule)
        self.sequenced.append(section)
        for section in self.sequenced * _ROUNDS:
            members = self.sections[section][0]
            saved = self.nodes[members]
            self._clear(members)
            if (again := self._adopt(section, self._solve(section))) <= makespan:
                makespan = again
            else:
                self.nodes["before"][members], self.nodes["after"][members] = saved["before"], saved["after"]

    def _clear(self, members: np.ndarray) -> None:
        self.nodes["before"][members] = self.nodes["after"][members] = NONE
        longest_paths(self.stages)

    def _solve(self, section: int) -> Schedule:
        members, tracks = self.sections[section]
        heads, bodies, tails = (self.nodes[name][members] for name in ("head", "body", "tail"))
        return (
            carlier(heads, bodies, tails - bodies)
            if tracks == 1
            else longest_tail_first(heads, bodies, tails - bodies, tracks)
        )

    def _adopt(self, section: int, schedule: Schedule) -> int:
        members = self.sections[section][0]
        if (makespan := self._chain(members[schedule.order], schedule.tracks[schedule.order])) == NEVER:
            # One section's problem does not see the paths between its jobs. The graph's own order breaks none.
            self._clear(members)
            order = np.argsort(np.argsort(self.stages.sorted)[members])
            order = order[np.argsort(self.nodes["head"][members[order]], kind="stable")]
            makespan = self._chain(members[order], schedule.tracks[order])
        return makespan

    def _chain(self, order: np.ndarray, tracks: np.ndarray) -> int:
        for track in set(tracks.tolist()):
            on_track = order[tracks == track]
            self.nodes["before"][on_track[1:]], self.nodes["after"][on_track[:-1]] = on_track[:-1], on_track[1:]
        return longest_paths(self.stages)
