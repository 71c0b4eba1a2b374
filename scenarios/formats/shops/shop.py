"""A job shop, and the problem that it makes. Without a buffer, a job holds its machine until it has the next."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ....dispatch.problem import Cost, Operation, Problem, Resource, Train, Use
from ...errors import suggestion

NO_WAIT, BLOCKING, UNLIMITED = -1, 0, math.inf
"""The buffer conditions of Liu (2008), section 5.6.2. A number above 0 is how many jobs a buffer holds."""
_CONDITIONS = {"no-wait": NO_WAIT, "-1": NO_WAIT, "blocking": BLOCKING, "unlimited": UNLIMITED, "inf": UNLIMITED}

Job = Sequence[tuple[int, int]]
"""Each operation's machine and time."""


class Shop(NamedTuple):
    jobs: Sequence[Job]
    machines: int
    releases: Sequence[int] = ()
    dues: Sequence[int] = ()
    """Without them, a job is due as soon as it could be done."""
    buffers: Sequence[float] = ()
    """The condition for the jobs that leave each machine for another."""


def buffer_conditions(text: str, shop: Shop) -> list[float]:
    """A condition for each machine, or ValueError. One holds for all, and a flow shop's last machine needs none."""
    conditions = []
    for word in text.lower().replace(",", " ").split():
        if word not in _CONDITIONS and not (word.isdecimal() and len(word) < 10):
            mend = suggestion(word, ("no-wait", "blocking", "unlimited"))
            raise ValueError(f"'{word}' is not a buffer condition or a number of places. {mend}")
        conditions.append(_CONDITIONS[word] if word in _CONDITIONS else int(word))
    if len(conditions) == 1:
        return conditions * shop.machines
    left = {machine for job in shop.jobs for machine, _ in job[:-1]}
    if not max(left, default=0) < len(conditions) <= shop.machines:
        raise ValueError(f"{len(conditions)} buffers do not fit {shop.machines} machines. Give one, or one a machine.")
    return conditions + [BLOCKING] * (shop.machines - len(conditions))


def shop_problem(shop: Shop) -> Problem:
    resources = [Resource(str(machine)) for machine in range(shop.machines)]
    places: list[range] = []
    for machine, condition in enumerate(shop.buffers or [BLOCKING] * shop.machines):
        visits = sum(visited == machine for job in shop.jobs for visited, _ in job[:-1])
        first, unlimited = len(resources), condition == UNLIMITED
        count = min(visits, 1 if unlimited else int(condition))
        resources += [Resource(f"after {machine}", place + 1, unlimited, True) for place in range(count)]
        places.append(range(first, len(resources)))
    trains = []
    for number, job in enumerate(shop.jobs):
        operations = _operations(job, shop.buffers or [BLOCKING] * shop.machines, places)
        release = shop.releases[number] if shop.releases else 0
        due = shop.dues[number] if shop.dues else release + sum(time for _, time in job)
        trains.append(Train(str(number), operations, release, (Cost(len(operations) - 1, due, 1),)))
    return Problem(tuple(trains), tuple(resources), objective="lateness" if shop.dues else "makespan")


def _operations(job: Job, buffers: Sequence[float], places: Sequence[range]) -> tuple[Operation, ...]:
    operations = [Operation(0, (1,))]
    for step, (machine, time) in enumerate(job):
        is_last, use = step == len(job) - 1, Use(machine)
        buffer_places = range(0) if is_last else places[machine]
        onward = len(operations) + 1 + len(buffer_places)
        waits = tuple(range(len(operations) + 1, onward))
        unlimited = bool(buffer_places) and buffers[machine] == UNLIMITED
        # A job may go straight on past a full buffer.
        successors = waits if unlimited else (onward, *waits)
        no_wait = buffers[machine] == NO_WAIT and not is_last
        operations.append(Operation(time, successors, (use,), no_wait=no_wait, enters=(machine,), head=use))
        for place in buffer_places:
            operations.append(Operation(0, (onward,), () if unlimited else (Use(place),), head=Use(place)))
    return (*operations, Operation(0, ()))
