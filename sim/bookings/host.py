"""Python's side of the bookings: it gives the kernels their room, and puts their questions to the guard."""

import weakref
from collections.abc import Callable, Iterable, Sequence

from ...dispatch.compiled import direct
from ...dispatch.instants import RANKS
from ...dispatch.plan import Event
from ...dispatch.problem import NEVER
from ...dispatch.state import Booked, Place
from ..codes import NONE
from ..core import Core
from .booking import BOOK, KEEP, LAY_OUT, LIST_ENDS, TIME_PLANNED, work_out
from .tables import STAYS_AT_FIRST, Search, allowances_of

_FIRST_ROWS = 64


class Bookings:
    """After a refusal, the guard's culprits are the trains in the way, and the run has its `retry_at`."""

    def __init__(self, core: Core) -> None:
        self._core, self._run, self._safety = weakref.proxy(core), core.tables, core.safety
        self._made_for: tuple[object, object] = None, None

    def _make_tables(self) -> None:
        run, self._made_for = self._run, (self._run.trains, self._run.layout)
        self._timeline = timeline = allowances_of(self._core.problem, self._safety.graphs).sharing()
        timeline.run, timeline.host, timeline.own_search, timeline.others_search = run, self, Search(), Search()
        trains, operations, stays = len(run.trains), len(run.by_operation), STAYS_AT_FIRST * len(run.tracks)
        timeline.make(movers=trains, ends=trains, stuck=trains, obstacles=trains, in_the_way=trains)
        timeline.make(present=1, steps=_FIRST_ROWS, stays=stays, rivals=2 * stays, tracks=len(run.tracks))
        timeline.make(links=len(run.fed_at), soonest=operations, latest=operations)
        for search in timeline.own_search, timeline.others_search:
            search.make(steps=_FIRST_ROWS, heap=_FIRST_ROWS, passed=_FIRST_ROWS, settled=operations)
        timeline.own_search.notes_obstacles = True
        self._work_out = direct(work_out, timeline, 0, 0, 0)

    def _ask(self, question: int, train: int = NONE, row: int = 0) -> int:
        if self._made_for[0] is not self._run.trains or self._made_for[1] is not self._run.layout:
            self._make_tables()
        return self._work_out(self._timeline, question, train, row)

    def book(self, train: int, number: int) -> bool:
        """Book the train from starting this operation now to a place where it can wait."""
        return bool(self._ask(BOOK, train, self._safety.entries[train] + number))

    def book_as_planned(self, train: int, moves: Sequence[Event], later: Callable[[], Iterable[Event]]) -> bool:
        """Book a plan's `moves`, in their order, if the train would not have to stand in a no-wait run.

        The plan's `later` moves show that the others can go on from there; failing that, they are booked too.
        """
        self._ask(LAY_OUT)
        if not self._add_planned(moves, train):
            return False
        if not self._is_safe_with(later()):
            made = set(moves)
            self._add_planned([move for move in later() if move not in made], NONE)
            if not self._is_safe_with(later()):
                self._run.retry_at = NEVER
                return False
        self._ask(KEEP)
        return True

    def _is_safe_with(self, hint: Iterable[Event]) -> bool:
        ends, entries = self._timeline.ends[: self._ask(LIST_ENDS)].tolist(), self._safety.entries
        return self._safety.place({train: row - entries[train] for train, row in ends}, (move[1:] for move in hint))

    def _add_planned(self, moves: Sequence[Event], train: int) -> bool:
        entries = self._safety.entries
        self._timeline.fill("planned", [(time, mover, entries[mover] + number, 0) for time, mover, number in moves])
        return bool(self._ask(TIME_PLANNED, train))

    def expected(self) -> Booked:
        core, booked = self._core, Booked({}, [], {})
        if not core.tables.booked_count:
            return booked
        self._ask(LAY_OUT)
        timeline, entries = self._timeline, core.safety.entries
        steps = timeline.steps[: timeline.step_count][["train", "row", "start", "done"]].tolist()
        for train, row, start, done in steps:
            booked.places[train] = Place(row - entries[train], start // RANKS, done // RANKS)
        for track, (mark, item) in enumerate(timeline.tracks[:].tolist()):
            while mark == timeline.mark and item != NONE:
                _, end, train, item, _ = timeline.stays[item].item()
                booked.stays.append((track, end // RANKS, train))
        links = (link for train in core.problem.links_into.values() for link in train)
        for link, (mark, step) in zip(links, timeline.links[:].tolist(), strict=True):
            if mark == timeline.mark:
                booked.fed_at[link] = steps[step][2] // RANKS
        return booked

    # The kernels call these.

    def is_safe(self, end_count: int) -> bool:
        """Have the guard move the trains to their `ends`, if that is safe."""
        return self._safety.place_rows(self._timeline.ends[:end_count], end_count)

    def millimetres_a_second(self, train: int, waited: int) -> int:
        """Of a train under a temporary limit, when it has waited so long for its next block."""
        run = self._core.state.run_of(train)
        return round(1000 * run.speed_at(run.asks + waited)) if run else 0

    def make_room(self, stays: int) -> None:
        timeline = self._timeline
        timeline.reserve("steps", timeline.step_count + 1)
        timeline.reserve("rivals", 2 * len(timeline.reserve("stays", timeline.stay_count + stays)))

    def widen_searches(self, passed: int) -> None:
        for search in self._timeline.own_search, self._timeline.others_search:
            search.reserve("heap", len(search.reserve("steps", search.step_count + 1)))
            search.reserve("passed", search.passed_count + passed)
