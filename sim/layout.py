"""The railway and its routes as tables. They never change during a run, so all runs of a problem share them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from operator import or_

import numpy as np

from ..dispatch.compiled import Table
from ..dispatch.guard.board import as_words
from ..dispatch.guard.building import empty_board, first_rows
from ..dispatch.motion.passage import Passage
from ..dispatch.problem import NEVER, Operation, Problem, RouteGraph, Train
from ..dispatch.rows import Rows
from ..dispatch.tables import Tables, rows_of, scalar, values
from .codes import NONE, WORK_TIMES
from .layout_rows import (
    ClosureRow,
    CurveRow,
    LinkRow,
    MainLineRow,
    OperationRow,
    PassageRow,
    ResourceRow,
    SectionRow,
    SpellRow,
    UseRow,
)
from .main_line import main_line_rows

PLACES_IN_REACH = 3
"""The few trains that could shut each other out stand within this many passing places of one another."""
_WHOLE = np.int32


class Layout(Tables):
    """`ops` has the same rows as the guard's board. Fields called `first_x` and `last_x` bound rows of another
    table."""

    ops: Rows[OperationRow] = rows_of(OperationRow)
    edges: Table = values(_WHOLE)
    """The rows of each operation's successors from `first_next`, and then the resources that it enters."""
    uses: Rows[UseRow] = rows_of(UseRow)
    main_line: Rows[MainLineRow] = rows_of(MainLineRow)
    """A row for each operation, if any train has right of way."""
    stretches: Table = values()
    reaches: Table = values()
    """For each operation, as bits in `width` words, the tracks up to the next passing place; and up to a few beyond."""
    width: int = scalar()
    passes: Table = values()
    """The rows of each route once more, sorted by their sections."""

    tracks: Rows[ResourceRow] = rows_of(ResourceRow)
    sections: Rows[SectionRow] = rows_of(SectionRow)
    closures: Rows[ClosureRow] = rows_of(ClosureRow)
    spells: Rows[SpellRow] = rows_of(SpellRow)
    links: Rows[LinkRow] = rows_of(LinkRow)

    passages: Rows[PassageRow] = rows_of(PassageRow)
    courses: Table = values(float)
    curves: Rows[CurveRow] = rows_of(CurveRow)
    """A cache of runs by physics."""
    nodes: Table = values(float)
    nodes_used: int = scalar()

    sections_named: list[str]
    closures_named: list[str]
    """The first incidents of every run."""


def layout_of(problem: Problem, graphs: tuple[RouteGraph, ...]) -> Layout:
    known = problem.memo["layouts"]
    if graphs not in known:
        known[graphs] = _Builder(problem, graphs).layout
    return known[graphs]


def alone_on_quickest_tracks(train: Train, start: int) -> list[int]:
    """So that time on a slower track is lost there, and not where the ways join again."""
    if not any(operation.slower for operation in train.operations):
        return train.alone(start)
    quickest = tuple(old._replace(duration=old.duration - old.slower) for old in train.operations)
    return [*replace(train, operations=quickest).alone(start)[:-1], train.alone(start)[-1]]


class _Builder:
    def __init__(self, problem: Problem, graphs: tuple[RouteGraph, ...]) -> None:
        self._problem, self.layout = problem, Layout()
        self._sections = {name: number for number, name in enumerate(problem.tracks_of())}
        self._passages: dict[Passage, int] = {}
        self._classes: dict[str, int] = {}
        self._rows: dict[str, list] = {name: [] for name in ("ops", "edges", "uses", "passes")}
        self._spells: list[tuple[int, int]] = []
        self._first_spells: dict[int, int] = {}
        self._stretches: list[int] = []
        self._reaches: list[int] = []
        layout, passing = self.layout, empty_board(problem, graphs).ops["passing"].tolist()
        for graph, entry in first_rows(graphs).items():
            self._add_route(graph, entry, passing[entry : entry + len(graph.operations)])
        for name, items in self._rows.items():
            layout.fill(name, items)
        layout.width = len(problem.resources) // 64 + 1
        layout.stretches, layout.reaches = (
            as_words(self._stretches, layout.width),
            as_words(self._reaches, layout.width),
        )
        layout.fill("main_line", list(main_line_rows(problem, graphs)))
        self._add_tracks()
        self._add_links()
        self._add_passages()

    def _add_route(self, graph: RouteGraph, entry: int, passing: Sequence[bool]) -> None:
        ops, edges, uses = self._rows["ops"], self._rows["edges"], self._rows["uses"]
        operations, alone = graph.operations, alone_on_quickest_tracks(Train("", graph.operations), 0)
        ahead = _tracks_ahead(operations, passing)
        self._stretches += [0, *(tracks[0] for tracks in ahead)]
        self._reaches += [0, *(tracks[-1] for tracks in ahead)]
        onward: dict[tuple[int, ...], int] = {}
        queues, sections = 0, []
        for number, operation in enumerate((Operation(0, (0,)), *operations), start=-1):
            first_next, first_use, motion, head = len(edges), len(uses), operation.motion, operation.head
            edges += [entry + successor for successor in operation.successors]
            first_enter = len(edges)
            edges += operation.enters
            tails = motion.tails if motion else {}
            for track, release, tail in operation.uses:
                uses.append((release, tail, tails.get(track, math.nan), track, track in operation.locks))
            reach = ahead[number][-1]
            sections.append(section := self._sections.get(self._problem.section_of(operation) or "", NONE))
            ops.append((
                operation.duration, operation.dwell, operation.earliest, operation.restart, operation.slower,
                operation.clears_in, operation.clears_at, graph.to_go[max(0, number)], alone[number],
                motion.running if motion else 0, motion.approach if motion else 0, operation.lead,
                operation.pace, operation.slowest_pace, operation.priority, motion.speed if motion else 0,
                operation.train_length, self._class_number(operation.train_class),
                first_next, first_enter, len(edges), first_use, len(uses),
                head.resource if head else NONE, section, graph.depths[max(0, number)],
                self._passages.setdefault(motion.passage, len(self._passages)) if motion else NONE,
                onward.setdefault(operation.successors, len(onward)), queues,
                (reach & -reach).bit_length() - 1, reach.bit_length() - 1,
                WORK_TIMES[operation.work], operation.heading, operation.turns_back, operation.no_wait, operation.forks,
                len(operations) - 1 in operation.successors,
            ))  # fmt: skip
            queues += number >= 0 and not operation.uses
        self._rows["passes"] += [entry - 1 + place for place in sorted(range(len(sections)), key=sections.__getitem__)]

    def _class_number(self, name: str) -> int:
        return self._classes.setdefault(name, len(self._classes))

    def _closure_rows(self, resource: int, incidents: Mapping[str, int]) -> Iterator[tuple[int, ...]]:
        for closure in self._problem.closures_of.get(resource, ()):
            for part in closure.when.parts:
                if (first := self._first_spells.setdefault(id(part), len(self._spells))) == len(self._spells):
                    self._spells += zip(part.starts, part.ends, strict=True)
                times = part.starts[0], NEVER if part.period else part.ends[-1], part.period
                for barred in [*map(self._class_number, closure.classes)] or [NONE]:
                    yield *times, first, first + len(part.starts), barred, incidents[closure.name], closure.empty

    def _add_tracks(self) -> None:
        problem, layout = self._problem, self.layout
        names = {closure.name: None for closure in problem.closures}
        incidents = {name: number for number, name in enumerate(names)}
        tracks, closures, spans = [], [], {}
        for number, resource in enumerate(problem.resources):
            first = len(closures)
            closures += sorted(self._closure_rows(number, incidents), key=lambda row: row[0])
            section, is_whole = self._sections[resource.section], not (resource.unlimited or resource.part)
            tracks.append((resource.rebate, resource.track, first, len(closures), is_whole, resource.is_spacing))
            is_limited = not resource.unlimited
            spans[section] = spans.get(section, (number,))[0], number + 1, is_limited, is_limited and resource.terminal
        layout.fill("tracks", tracks)
        layout.fill("closures", closures)
        layout.fill("spells", self._spells)
        layout.fill("sections", list(spans.values()))
        layout.sections_named, layout.closures_named = list(self._sections), list(names)

    def _add_links(self) -> None:
        """In the order of the guard's board. Those of one feeder are chained, from the last."""
        links, last_fed = [], {}
        for link in (link for train in self._problem.links_into.values() for link in train):
            links.append(
                (link.lag, link.feeder, link.feeder_operation, link.operation, last_fed.get(link.feeder, NONE))
            )
            last_fed[link.feeder] = len(links) - 1
        self.layout.fill("links", links)

    def _add_passages(self) -> None:
        passages, first = [], 0
        for passage in self._passages:
            traction = passage.traction
            figures = passage.length, passage.pace, traction.ticks_a_second, traction.braking
            passages.append((*figures, first, passage.stops, traction.has_mass))
            first += len(passage.course)
        if passages:
            self.layout.fill("passages", passages)
            self.layout.courses = np.concatenate([passage.course for passage in self._passages])
            self.layout.make(curves=4 * len(passages), nodes=max(1 << 18, 4 * first))


def _tracks_ahead(operations: Sequence[Operation], passing: Sequence[bool]) -> list[tuple[int, ...]]:
    """For each operation, as bits, the tracks from there up to the first passing place, the second, and so on."""
    ahead = [(0,) * PLACES_IN_REACH] * len(operations)
    for number in range(len(operations) - 1, -1, -1):
        held = sum(1 << use.resource for use in operations[number].uses)
        beyond = [0] * PLACES_IN_REACH
        for successor in operations[number].successors:
            beyond = list(map(or_, beyond, ahead[successor]))
        ahead[number] = tuple([held | bits for bits in ([0, *beyond[:-1]] if passing[number] else beyond)])
    return ahead
