"""Read stored results back: their tables, and their movements as a plan."""

from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from ...dispatch.plan import Event, Plan
from ...dispatch.problem import NEVER, Operation, Problem, Train
from ...scenarios.errors import InputError
from ...scenarios.reading.tables.csv_file import read_csv
from ...scenarios.reading.tables.numerals import Numerals
from ...scenarios.reading.text import read_text, tidy
from ..results.files import from_csv_text
from ..results.tables import is_within_section

_NAMES = ("train", "section", "place", "product", "by", "ship")


class Movement(NamedTuple):
    line: int
    train: str
    section: str
    track: int
    enter: int
    leave: int | None
    clear: int | None


class Table:
    """A CSV file of results, read by column name. It may have been through a spreadsheet."""

    def __init__(self, path: Path, columns: Sequence[str], problem: Problem) -> None:
        self._path, self._problem = path, problem
        self._names = {train.name for train in problem.trains} | {resource.section for resource in problem.resources}
        table = read_csv(read_text(path), str(path), columns)
        self.rows = list(table.records(columns))
        times = (row[column] for _, row in self.rows for column in columns if column not in _NAMES)
        self._numerals = Numerals.of(times, table.delimiter)

    def name(self, row: dict[str, str], column: str) -> str:
        name = from_csv_text(row[column])
        return name if name in self._names else tidy(name)

    def number(self, line: int, row: dict[str, str], column: str) -> float:
        place = f"{self._path}, line {line}"
        try:
            text = self._numerals.plain(row[column])
        except ValueError as error:
            raise InputError(f"{place}, column '{column}': {error}.") from None
        with suppress(ValueError):
            if abs(value := float(text)) < NEVER:
                return value
        raise InputError(f"{place}: '{row[column]}' in '{column}' is not a number. Correct it.")

    def ticks(self, line: int, row: dict[str, str], column: str) -> int:
        return round(self.number(line, row, column) * self._problem.ticks_per_unit)

    def ticks_or_none(self, line: int, row: dict[str, str], column: str) -> int | None:
        return self.ticks(line, row, column) if row[column].strip() else None


def read_movements(path: Path, problem: Problem) -> list[Movement]:
    """Where trains move by physics, a row's times are those at which the train was given its track and the next."""
    table = Table(path, Movement._fields[1:] + ("claimed",) * problem.has_motion, problem)
    rows = [
        Movement(
            line,
            table.name(row, "train"),
            table.name(row, "section"),
            int(table.number(line, row, "track")),
            table.ticks(line, row, "enter"),
            table.ticks_or_none(line, row, "leave"),
            table.ticks_or_none(line, row, "clear"),
        )
        for line, row in table.rows
    ]
    if not problem.has_motion:
        return rows
    following: dict[str, tuple[Movement, int]] = {}
    for place in range(len(rows) - 1, -1, -1):
        row, claimed = rows[place], table.ticks(*table.rows[place], "claimed")
        after, given = following.get(row.train, (None, row.leave))
        if not claimed <= row.enter <= (row.leave or row.enter) <= (row.clear or NEVER) or (
            after and after.enter != row.leave
        ):
            raise NotAPlanError([f"line {row.line}: the times of train {row.train} in {row.section} are out of order"])
        rows[place], following[row.train] = row._replace(enter=claimed, leave=given), (row, claimed)
    return rows


class Block(NamedTuple):
    enter: int
    line: float
    """Between the lines of which movements it comes."""


def read_blocks(path: Path, problem: Problem, rows: Sequence[Movement]) -> dict[str, deque[Block]]:
    """Each train's moves within sections, if there is a file of them."""
    found: dict[str, deque[Block]] = {}
    given = "claimed" if problem.has_motion else "enter"
    table = Table(path, ("train", given, "after_movement"), problem) if path.is_file() else None
    for line, row in table.rows if table else ():
        assert table is not None
        before = min(len(rows), int(table.number(line, row, "after_movement")))
        turn = (rows[before - 1].line if before > 0 else 0) + line / (line + 1)
        found.setdefault(table.name(row, "train"), deque()).append(Block(table.ticks(line, row, given), turn))
    return found


def read_trips(path: Path, problem: Problem) -> dict[str, tuple[int, int]]:
    """The consist, counted from 0, and the departure of each trip."""
    table = Table(path, ("train", "consist", "depart"), problem)
    return {
        table.name(row, "train"): (int(table.number(line, row, "consist")) - 1, table.ticks(line, row, "depart"))
        for line, row in table.rows
    }


class NotAPlanError(Exception):
    """The movements are not a path of each train through its route."""

    def __init__(self, faults: list[str]) -> None:
        super().__init__("\n".join(faults))
        self.faults = faults


def plan_from(
    problem: Problem, rows: Sequence[Movement], trips: dict[str, tuple[int, int]], blocks: dict[str, deque[Block]]
) -> Plan:
    """Match each row to an operation. Within an instant, moves happen in the order of the rows."""
    numbers = {train.name: number for number, train in enumerate(problem.trains)}
    own_rows: list[list[Movement]] = [[] for _ in problem.trains]
    faults = []
    for row in rows:
        if row.train in numbers:
            own_rows[numbers[row.train]].append(row)
        else:
            faults.append(f"line {row.line}: there is no train {row.train}")
    ordered: list[tuple[int, float, Event]] = []
    for number, (train, train_rows) in enumerate(zip(problem.trains, own_rows, strict=True)):
        try:
            ordered += _events(
                problem,
                number,
                train,
                train_rows,
                trips.get(train.name, (0, train.release))[1],
                blocks.get(train.name, deque()),
            )
        except NotAPlanError as error:
            faults += error.faults
    if faults:
        raise NotAPlanError(faults)
    consists = {numbers[name]: consist for name, (consist, _) in trips.items() if name in numbers}
    return Plan([event for *_, event in sorted(ordered)], consists)


def _events(
    problem: Problem, number: int, train: Train, rows: Sequence[Movement], depart: int, blocks: deque[Block]
) -> Iterator[tuple[int, float, Event]]:
    if not rows:
        return
    # Leaving the network has no row, so it comes as early in its instant as the train's own rows allow.
    begins = min(depart, rows[0].enter)
    yield begins, 0, Event(begins, number, 0)
    at, left, entered, last = 0, rows[0].enter, 0, 0.0
    for place, row in enumerate(rows):
        if row.enter != left:
            raise NotAPlanError([f"line {row.line}: train {train.name} enters {row.section} when it has not just left"])
        if row is rows[0] and (head := train.operations[0].head):
            if (row.enter, row.section, row.track) != (0, *problem.resources[head.resource][:2]):
                raise NotAPlanError([f"line {row.line}: train {train.name} is on the line at time 0, but not there"])
        else:
            at = _successor(problem, train, at, rows, place)
            yield row.enter, row.line, Event(row.enter, number, at)
        entered, last, left = row.enter, row.line, row.leave
        while is_within_section(problem, train.operations[at], train.operations[train.operations[at].successors[0]]):
            ways = train.operations[at].successors
            onward = max(ways, key=lambda way: _rows_that_fit(problem, train, way, rows, place))
            if not blocks:
                if left is None:
                    break
                raise NotAPlanError(
                    [f"line {row.line}: blocks.csv lacks the moves of train {train.name} in {row.section}"]
                )
            (entered, last), at = blocks.popleft(), onward
            yield entered, last, Event(entered, number, at)
    if left is not None and train.exit in train.operations[at].successors:
        yield left, last if left == entered else 0, Event(left, number, train.exit)


def _successor(problem: Problem, train: Train, at: int, rows: Sequence[Movement], place: int) -> int:
    row = rows[place]
    ahead = [(n, problem.resources[head.resource]) for n in train.operations[at].successors
             if (head := train.operations[n].head)]  # fmt: skip
    if fitting := [number for number, _ in ahead if _is_at(problem, train.operations[number], row)]:
        return max(fitting, key=lambda number: _rows_that_fit(problem, train, number, rows, place))
    tracks = ", ".join(str(resource.track) for _, resource in ahead)
    expected = f"its route goes on to {ahead[0][1].section}, track {tracks}" if ahead else "its route has ended"
    raise NotAPlanError([f"line {row.line}: train {train.name} takes {row.section} track {row.track}, but {expected}"])


def _is_at(problem: Problem, operation: Operation, row: Movement) -> bool:
    resource = problem.resources[operation.places[0]] if operation.head else None
    return (
        resource is not None and resource.section == row.section and (resource.unlimited or resource.track == row.track)
    )


def _rows_that_fit(problem: Problem, train: Train, number: int, rows: Sequence[Movement], place: int) -> int:
    """Where a train may not stand, its operation also says which tracks it takes next."""
    operation, first = train.operations[number], place
    while len(operation.successors) == 1 and (operation.lead or operation.reserved) and place + 1 < len(rows):
        onward = train.operations[operation.successors[0]]
        if not is_within_section(problem, operation, onward):
            if not _is_at(problem, onward, rows[place + 1]):
                break
            place += 1
        operation = onward
    return place - first
