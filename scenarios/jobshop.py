"""OR-Library job shops, read as blocking shops: a job holds its machine until it has the next."""

from ..dispatch.problem import NEVER, Cost, Operation, Problem, Resource, Train, Use
from .errors import InputError


def _rows(text: str) -> list[tuple[int, list[str]]]:
    """The lines from the one with the numbers of jobs and machines on. OR-Library puts a title above it."""
    rows = [(number, line.split("#")[0].split()) for number, line in enumerate(text.splitlines(), start=1)]
    rows = [(number, words) for number, words in rows if words and not words[0].startswith("+")]
    for place, (_, words) in enumerate(rows[:4]):
        if len(words) == 2 and all(word.isdecimal() for word in words):
            return rows[place:]
    return []


def is_job_shop(text: str) -> bool:
    return bool(_rows(text[:5000]))


def read_job_shop(text: str, source: str) -> Problem:
    (top, (jobs, machines)), *rows = _rows(text)
    if len(rows) != int(jobs) or not rows:
        raise InputError(f"{source}, line {top}: announces {jobs} jobs, but {len(rows)} lines follow. Give one a job.")
    if int(machines) > sum(len(words) for _, words in rows):
        raise InputError(f"{source}, line {top}: announces {machines} machines, more than the jobs use. Correct it.")
    trains = []
    for job, (line, words) in enumerate(rows):
        if len(words) % 2 or not all(word.isdecimal() and int(word[:20]) < NEVER >> 16 for word in words):
            raise InputError(f"{source}, line {line}: a job is pairs of whole numbers, a machine and a time.")
        operations = [Operation(0, (1,))]
        for machine, duration in zip(map(int, words[::2]), map(int, words[1::2]), strict=True):
            if machine >= int(machines):
                raise InputError(f"{source}, line {line}: there is no machine {machine}. They count from 0.")
            use = Use(machine)
            operations.append(Operation(duration, (len(operations) + 1,), (use,), enters=(machine,), head=use))
        due = sum(operation.duration for operation in operations)
        trains.append(Train(str(job), (*operations, Operation(0, ())), costs=(Cost(len(operations), due, 1),)))
    return Problem(tuple(trains), tuple(Resource(str(n)) for n in range(int(machines))), objective="makespan")
