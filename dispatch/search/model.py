"""A problem as arrays, with one timetable in them. Every method works on a `Model` of its own.

Operations are numbered through all trains, and all times are instants.
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple, get_args

import numpy as np

from ..compiled import Table, table
from ..instants import FOREVER, RANK_BITS, RANKS
from ..plan import Event, Plan
from ..problem import NEVER, Objective, Operation, Problem, Train

LATENESS, MAKESPAN, MAX_LATENESS, LATE_TRAINS, CYCLE_TIME = range(5)
NONE = -1

_INT, _TIME = np.int32, np.int64


class Model(NamedTuple):
    ops: Table
    edges: Table
    """For each operation its predecessors, then its successors, then its closures, then its links."""
    uses: Table
    """A row for each operation and resource. `slot` is its place in `taken`, among its resource's `rivals`."""
    taken: Table
    """Three rows by slot: from when and UNTIL when the resource is taken, and by which operation."""
    trains: Table
    costs: Table
    spans: Table
    """Closures."""
    links: Table
    info: Table
    """One row: the objective, the dice, and counters."""


FROM, UNTIL, BY = range(3)

_OP: Table = table(
    0, start=_TIME, end=_TIME, done=_TIME, next=_INT, train=_INT,
    duration=_TIME, restart=_TIME, earliest=_TIME, latest=_TIME, floor=_TIME, penalty=np.float32,
    predecessors=_INT, successors=_INT, closures=_INT, links=_INT, edges_end=_INT, uses=_INT, uses_end=_INT,
    begin=_INT, cut=_INT, no_wait=np.bool_, priced=np.bool_,
).dtype  # fmt: skip
"""`start`, `end`, `done` and `next` are the timetable; `start` is FOREVER off the train's path.

No route skips a cut. The operations from `begin` to `cut` are a segment: the ways from one cut to the next.
A train that waits for `floor` has had to stand; one that waits for `earliest` has not.
"""


class Timetable(NamedTuple):
    """A solution, as methods hand it to one another."""

    value: float
    score: float
    """The value with a small addition that breaks ties usefully."""
    start: np.ndarray
    previous_trip: np.ndarray


def build_model(problem: Problem, objective: Objective, floors: Mapping[tuple[int, int], int] | None = None) -> Model:
    """`floors` holds times, by train and operation, before which something else is in the way."""
    firsts = np.cumsum([0, *(len(train.operations) for train in problem.trains)]).tolist()
    closures: dict[tuple[int, int], int] = {}
    links, link_rows = _links(problem, firsts)
    rows: list[tuple[float, ...]] = []
    edges: list[int] = []
    uses: list[int] = []
    for number, train in enumerate(problem.trains):
        _add_train(
            number,
            train,
            firsts[number],
            partial(_closure_rows, problem, closures) if problem.closures else None,
            link_rows,
            rows,
            edges,
            uses,
        )
    ops: Table = np.zeros(len(rows), _OP)
    for name, column in zip(_ROW, np.array(rows, _TIME).reshape(-1, len(_ROW)).T, strict=True):
        ops[name] = column * RANKS if name in ("duration", "restart", "earliest", "latest") else column
    ops["latest"] = np.where(ops["latest"] >= FOREVER, FOREVER - 1, ops["latest"] + RANKS - 1)
    for train in problem.on_line():
        if problem.trains[train].operations[0].head:
            # It is there already, so no train can slip through its track earlier in the first tick.
            ops["latest"][firsts[train]] = 0
    for (train, number), time in (floors or {}).items():
        ops["floor"][firsts[train] + number] = time * RANKS
    numbers = np.arange(len(ops))
    ops["cut"] = np.minimum.accumulate(np.where(ops["cut"], numbers, len(ops))[::-1])[::-1]
    ops["begin"][1:] = np.maximum.accumulate(np.where(ops["cut"] == numbers, numbers + 1, 0))[:-1]
    ops["start"], ops["end"], ops["next"] = FOREVER, FOREVER, NONE
    trains, costs = _trains(problem, firsts, ops, objective)
    spans = table(len(closures), start=_TIME, end=_TIME)
    spans["start"], spans["end"] = np.array(list(closures), _TIME).reshape(-1, 2).T * RANKS
    info = table(
        1, objective=np.int64, guide=np.float64, total=np.float64, guide_total=np.float64,
        dice=np.uint64, work=np.int64, gap=np.int64,
    )  # fmt: skip
    info["objective"], info["gap"] = get_args(Objective).index(objective), not problem.swap
    info["guide"] = _guide_weight(problem, objective)
    return Model(ops, np.array(edges, _INT), *_uses(problem, uses), trains, costs, spans, links, info)


_ROW = (
    "train", "duration", "restart", "earliest", "latest", "no_wait", "cut",
    "predecessors", "successors", "closures", "links", "edges_end", "uses", "uses_end",
)  # fmt: skip


def _closure_rows(problem: Problem, rows: dict[tuple[int, int], int], operation: Operation) -> list[int]:
    return [rows.setdefault((start, min(end, NEVER)), len(rows)) for start, end in sorted(problem.barred(operation))]


def _add_train(
    number: int,
    train: Train,
    first: int,
    closure_rows: Callable[[Operation], list[int]] | None,
    link_rows: Mapping[int, list[int]],
    rows: list[tuple[float, ...]],
    edges: list[int],
    uses: list[int],
) -> None:
    predecessors: list[list[int]] = [[] for _ in train.operations]
    furthest = 0
    for position, operation in enumerate(train.operations):
        op, is_cut = first + position, furthest <= position
        a = len(edges)
        edges += predecessors[position]
        b = len(edges)
        for successor in operation.successors:
            edges.append(first + successor)
            predecessors[successor].append(op)
            furthest = successor if successor > furthest else furthest
        c = len(edges)
        edges += closure_rows(operation) if closure_rows else ()
        d = len(edges)
        edges += link_rows.get(op, ())
        first_use = len(uses) // 3
        for use in operation.uses:
            uses += (op, use.resource, use.release)
        earliest = operation.earliest if position else max(operation.earliest, train.release)
        rows.append(
            (number, operation.duration, operation.restart, earliest, operation.latest, operation.no_wait, is_cut,
             a, b, c, d, len(edges), first_use, len(uses) // 3)
        )  # fmt: skip


def _links(problem: Problem, firsts: list[int]) -> tuple[Table, dict[int, list[int]]]:
    """A row for each pair of operations by which the two trains can reach their ends of a link."""

    def gates(train: int, threshold: int) -> list[int]:
        before = problem.trains[train].operations[:threshold]
        reached = {n for operation in before for n in operation.successors if n >= threshold} if threshold else {0}
        return [firsts[train] + number for number in sorted(reached)]

    pairs = [
        (source, target, link.lag * RANKS)
        for link in problem.links
        for source in gates(link.feeder, link.feeder_operation)
        for target in gates(link.train, link.operation)
    ]
    links = table(len(pairs), source=_INT, target=_INT, lag=_TIME)
    rows: dict[int, list[int]] = {}
    for row, pair in enumerate(pairs):
        links[row] = pair
        for op in pair[:2]:
            rows.setdefault(op, []).append(row)
    return links, rows


def _uses(problem: Problem, flat: list[int]) -> tuple[Table, Table]:
    op, resource, release = np.array(flat, _TIME).reshape(-1, 3).T
    order = np.argsort(resource, kind="stable")
    bounds = np.searchsorted(resource[order], np.arange(len(problem.resources) + 1))
    uses = table(len(op), release=_TIME, resource=_INT, slot=_INT, rivals=_INT, rivals_end=_INT, own=_INT, own_end=_INT)
    uses["release"], uses["resource"] = release * RANKS, resource
    uses["slot"][order] = np.arange(len(op))
    uses["rivals"], uses["rivals_end"] = bounds[resource], bounds[resource + 1]
    # A train's slots on one resource lie together, since its operations do.
    firsts = np.cumsum([len(train.operations) for train in problem.trains])
    key = resource * len(firsts) + np.searchsorted(firsts, op, side="right")
    uses["own"], uses["own_end"] = (np.searchsorted(key[order], key, side=side) for side in ("left", "right"))
    taken = np.zeros((3, len(op)), _TIME)
    taken[FROM], taken[BY] = FOREVER, op[order]
    return uses, taken


def _trains(problem: Problem, firsts: list[int], ops: Table, objective: Objective) -> tuple[Table, Table]:
    trains = table(
        len(problem.trains), entry=_INT, exit=_INT, costs=_INT, costs_end=_INT, fleet=_INT, previous_trip=_INT,
        next_trip=_INT, has_penalties=np.bool_, value=np.float64, guide=np.float64,
    )  # fmt: skip
    trains["entry"], trains["exit"] = firsts[:-1], np.array(firsts[1:]) - 1
    trains["fleet"] = [NONE if train.fleet is None else train.fleet for train in problem.trains]
    trains["previous_trip"] = trains["next_trip"] = NONE
    trains["costs_end"] = np.cumsum([len(train.costs) for train in problem.trains])
    trains["costs"][1:] = trains["costs_end"][:-1]
    terms = [
        (first + cost.operation, cost.threshold, cost.rate, cost.step)
        for train, first in zip(problem.trains, firsts, strict=False)
        for cost in train.costs
    ]
    costs = table(len(terms), op=_INT, threshold=_TIME, rate=np.float64, step=np.float64)
    costs[:] = terms
    for name in (costs["op"], trains["entry"], trains["exit"]):
        ops["priced"][name] = True
    # A step that is paid whenever the operation is used is the price of a route.
    always = (costs["threshold"] * RANKS <= ops["earliest"][costs["op"]]) & (ops["cut"][costs["op"]] != costs["op"])
    always &= objective == "lateness"
    np.add.at(ops["penalty"], costs["op"][always], costs["step"][always])
    trains["has_penalties"][ops["train"][ops["penalty"] > 0]] = True
    return trains, costs


def _guide_weight(problem: Problem, objective: Objective) -> float:
    """Where only the worst train counts, the others' times still tell a promising plan from a dead end."""
    count = max(1, len(problem.trains))
    if objective == "late-trains":
        return (
            0.1 / count / max(1, max((train.alone(0)[-1] - train.alone(0)[0] for train in problem.trains), default=1))
        )
    if objective in ("makespan", "max-lateness"):
        return 0.3 / count
    # Among plans that are equally punctual, analysts want the one without needless waits.
    return 1e-3 if objective == "lateness" and problem.ticks_per_unit > 1 else 0.0


def private_copy(model: Model, seed: int) -> Model:
    """A model for another worker, with its own timetable and dice."""
    copy = model._replace(**{name: getattr(model, name).copy() for name in ("ops", "taken", "trains", "info")})
    copy.info["dice"] = np.random.SeedSequence(seed % (1 << 64)).generate_state(1, np.uint64) | np.uint64(1)
    return copy


def to_plan(model: Model, timetable: Timetable) -> Plan:
    used = np.flatnonzero(timetable.start < FOREVER)
    used = used[np.argsort(timetable.start[used], kind="stable")]
    trains = model.ops["train"][used]
    columns = (timetable.start[used] >> RANK_BITS, trains, used - model.trains["entry"][trains])
    events = list(map(Event._make, zip(*(column.tolist() for column in columns), strict=True)))
    consists: dict[int, int] = {}
    fleets: dict[int, int] = {}
    for _, train, number in events:
        fleet, previous = int(model.trains["fleet"][train]), int(timetable.previous_trip[train])
        if number == 0 and fleet != NONE:
            consists[train] = fleets.get(fleet, 0) if previous == NONE else consists[previous]
            fleets[fleet] = fleets.get(fleet, 0) + (previous == NONE)
    return Plan(events, consists)


def starts_of(model: Model, plan: Plan) -> tuple[np.ndarray, np.ndarray]:
    """A plan's instants, each event of a tick one rank after the last, and each trip's trip before."""
    start = np.full(len(model.ops), FOREVER, _TIME)
    times, trains, numbers = np.array(plan.events, _TIME).reshape(-1, 3).T
    ranks = (np.arange(len(times)) - np.searchsorted(times, times)) * model.info["gap"][0]
    start[model.trains["entry"][trains] + numbers] = times * RANKS + np.minimum(ranks, RANKS - 2)
    previous_trip = np.full(len(model.trains), NONE, _INT)
    last: dict[tuple[int, int], int] = {}
    for train in trains[numbers == 0].tolist():
        if train in plan.consists:
            key = (int(model.trains["fleet"][train]), plan.consists[train])
            previous_trip[train], last[key] = last.get(key, NONE), train
    return start, previous_trip


def slots_in_order(model: Model) -> np.ndarray:
    """The taken slots, each with its resource, by resource and time."""
    resource = np.sort(model.uses["resource"]).astype(np.int64)
    slots = np.flatnonzero(model.taken[FROM] < FOREVER)
    slots = slots[np.lexsort((model.taken[UNTIL, slots], model.taken[FROM, slots], resource[slots]))]
    return np.column_stack((slots, resource[slots]))
