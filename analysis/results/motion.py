"""What the trains that move by physics did: when their heads passed each signal, their energy, and their stalls."""

from collections.abc import Iterator

from ...sim.record.record import Record

JOULES_A_KWH = 3.6e6


def head_times(record: Record) -> dict[tuple[int, int], int]:
    """By train and operation, when the head entered the block. The train was given it some time before."""
    found: dict[tuple[int, int], int] = {}
    for train, starts in enumerate(record.plan.starts(len(record.problem.trains)) if record.drives else ()):
        ahead: list[tuple[int, float]] = []
        for (number, _), end in zip(starts.items(), [*list(starts.values())[1:], None], strict=False):
            if (drive := record.drives.get((train, number))) is None:
                continue
            ahead.append((number, 0))
            while ahead and ((time := drive.reaches(ahead[0][1])) <= (end or 0) or end is None):
                found[train, ahead.pop(0)[0]] = time
            ahead = [(passage, place - drive.passage.length) for passage, place in ahead]
            drive.forget()
    return found


def energy_kwh(record: Record, train: int) -> float | None:
    """The work done in pulling, if the train has a mass."""
    return round(record.joules[train] / JOULES_A_KWH, 3) if train in record.joules else None


def warnings_of_motion(record: Record) -> Iterator[str]:
    problem = record.problem
    if record.stalls:
        train, number = record.stalls[0]
        more = f", and {len(record.stalls) - 1} more times" if len(record.stalls) > 1 else ""
        yield (
            f"{problem.trains[train].name} could not get going in or before "
            f"{problem.section_of(problem.trains[train].operations[number])}{more}, and was taken to be helped on at "
            "5 km/h; a real train would wait for help, so give its class more force."
        )
