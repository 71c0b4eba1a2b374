"""Write a problem's routes and trains into the guard's tables."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..problem import Operation, Problem, RouteGraph, unavoidable
from .board import NO_LANE, NO_LEAP, NOBODY, SEEN_SLOTS, Board, as_words
from .lanes import Lanes, build_lanes

_MOST_CHOICES, _VERDICTS_KEPT = 1 << 15, 1 << 17
_LEAPS = (1, 4, 16)
"""Their lengths, in operations that cannot be avoided."""


def first_rows(graphs: Sequence[RouteGraph]) -> dict[RouteGraph, int]:
    """The row of each route's operation 0. The row before it is the route's too."""
    rows, count = {}, 1
    for graph in graphs:
        rows[graph] = count
        count += len(graph.operations) + 1
    return rows


def empty_board(problem: Problem, graphs: tuple[RouteGraph, ...]) -> Board:
    """With the routes and the connections, and no train. Runs share it, so it must be copied before use."""
    known = problem.memo["boards"]
    if graphs not in known:
        board, ops, edges, needs, leaps, leap_tracks = Board(), [], [], [], [], []
        for graph in graphs:
            _add_graph(graph, _add_leaps(graph.operations, len(ops) + 1, leaps, leap_tracks), ops, edges)
            needs += _needs(graph.operations)
        board.width = len(problem.resources) // 64 + 1
        board.needs = as_words(needs, board.width)
        board.fill("ops", ops)
        board.fill("edges", edges)
        board.fill("leaps", leaps)
        board.fill("leap_tracks", leap_tracks)
        board.make(held=board.width, claims=len(problem.resources), verdicts=_VERDICTS_KEPT)
        links = (link for train in problem.links_into.values() for link in train)
        board.fill("links", [(link.feeder, link.feeder_operation, link.operation) for link in links])
        board.fill("owner", [NOBODY] * len(problem.resources))
        known[graphs] = board
    return known[graphs]


def add_trains(board: Board, problem: Problem, entries: Sequence[int]) -> None:
    """The problem's first trains, which have yet to appear. `entries` has the row of each one's operation 0."""
    board.make(trains=len(entries))
    trains, count = board.trains, 0
    trains["at"], trains["lane"] = np.array(entries, np.int32) - 1, NO_LANE
    for number, links in problem.links_into.items():
        trains["first_link"][number], trains["last_link"][number] = count, (count := count + len(links))
        trains["tethered"][[number, *(link.feeder for link in links)]] = True
    # A track that some train keeps for good may be needed by trains that have yet to start.
    if any(graph.operations[-1].uses for graph in problem.graphs):
        trains["tethered"] = True


def make_room(board: Board, longest: int) -> None:
    """For every search over as many trains as the board has rows for, with routes of up to `longest` operations."""
    trains, tethered = len(board.trains), int(board.trains["tethered"].sum())
    moves = max(2 * (min(trains, len(board.owner) + 1) + tethered) * (longest + 2), _MOST_CHOICES)
    board.reserve("active", trains + 2)
    board.reserve("culprits", trains + 2)
    renew_scratch(board, moves, max(trains, longest) + 2)


def renew_scratch(board: Board, moves: int, length: int) -> None:
    """Memory that is never written costs nothing, so it is not cleared."""
    witness, kept = board.witness.view(np.uint8), board.witness_length * board.witness.itemsize
    board.witness, board.trail, board.choices, board.offers = np.empty((4, moves), board.trail.dtype)
    board.witness.view(np.uint8)[:kept] = witness[:kept]
    board.members, board.near, board.pushed, board.queue, board.hindered = np.empty((5, length), np.int64)
    board.leaving, board.came_from, board.group = np.empty((3, length), np.int64)
    board.make(seen=SEEN_SLOTS)


def lanes_of(problem: Problem, graphs: tuple[RouteGraph, ...]) -> Lanes:
    known = problem.memo["lanes"]
    if graphs not in known:
        spacing = {number for number, resource in enumerate(problem.resources) if resource.is_spacing}
        known[graphs] = build_lanes([_without(spacing, graph.operations) for graph in graphs], len(problem.resources))
    return known[graphs]


def set_lanes(board: Board, lanes: Lanes) -> None:
    """Routes that the lanes were not made for have none."""
    board.fill("lane_of_op", lanes.of_op + [NO_LANE] * (len(board.ops) - len(lanes.of_op)))
    board.is_parked, board.trains["lane"] = False, NO_LANE
    board.fill("lanes", [(place, 0) for place in lanes.places])
    board.fill("spare", lanes.spare)


def _without(spacing: set[int], operations: Sequence[Operation]) -> Sequence[Operation]:
    if not spacing:
        return operations
    return [old._replace(uses=tuple(use for use in old.uses if use.resource not in spacing)) for old in operations]


def _needs(operations: Sequence[Operation]) -> list[int]:
    needs = [0] * len(operations)
    for number in range(len(operations) - 1, -1, -1):
        operation = operations[number]
        bits = -1 if operation.successors else 0
        for successor in operation.successors:
            bits &= needs[successor]
        for use in operation.uses:
            bits |= 1 << use.resource
        needs[number] = bits
    return [needs[0], *needs]


def _add_leaps(
    operations: Sequence[Operation], entry: int, leaps: list[tuple[int, ...]], tracks: list[tuple[int, int]]
) -> dict[int, int]:
    """Each operation that cannot be avoided, with its longest leap. No leap passes a place where a train is clear."""
    cuts = [number for number, _ in unavoidable(operations)]
    longest, ahead = dict.fromkeys(cuts, NO_LEAP), []
    for start, end in reversed(list(pairwise(cuts))):
        bits = sum({1 << use.resource for operation in operations[start + 1 : end + 1] for use in operation.uses})
        is_open = all(operation.uses for operation in operations[start + 1 : end + 1])
        ahead.append((end, bits))
        ahead = ahead if is_open else []
        bits = taken = 0
        for length in dict.fromkeys(min(length, len(ahead)) for length in _LEAPS if ahead):
            for _, more in ahead[len(ahead) - length : len(ahead) - taken]:
                bits |= more
            words = as_words([bits], bits.bit_length() // 64 + 1).tolist()
            first, taken = len(tracks), length
            tracks += [word for word in enumerate(words) if word[1]]
            leaps.append((entry + ahead[-length][0], first, len(tracks), longest[start]))
            longest[start] = len(leaps) - 1
    return longest


def _add_graph(graph: RouteGraph, leaps: dict[int, int], ops: list[tuple[int, ...]], edges: list[int]) -> None:
    entry, operations, depth = len(ops) + 1, graph.operations, graph.depths
    ops.append((0, 0, 0, len(edges), len(edges) + 1, len(edges) + 1, -1, -1, NO_LEAP, True, True, True))
    edges.append(entry)
    # At a passing place, no track is held by every operation of that depth.
    shared = [-1] * len(operations)
    for level, operation in zip(depth, operations, strict=True):
        bits = 0
        for use in operation.uses:
            bits |= 1 << use.resource
        shared[level] &= bits
    for number, operation in enumerate(operations):
        first = len(edges)
        edges += [entry + successor for successor in operation.successors]
        middle = len(edges)
        edges += [use.resource for use in operation.uses]
        rests = not operation.no_wait
        passing, leap = rests and not shared[depth[number]], leaps.get(number, NO_LEAP)
        ops.append((0, 0, 0, first, middle, len(edges), number, depth[number], leap, rests, passing, number in leaps))
