"""Short runs, to compare many changes. Full runs give the level, and short ones the share that each change adds."""

from collections.abc import Iterable
from dataclasses import replace

from ....scenarios.variants import Edit
from ..measuring.horizon import Size, horizon_of
from ..measuring.long_run import LongRun
from ..measuring.measures import THROUGHPUT
from ..measuring.samples import values
from ..running.case import Case
from ..running.runner import Runner
from .race import mean_of

SHORT = Size(14, 8_000, 150_000)
_WORTH_IT, _ALIKE, _COMPARED = 0.6, 0.08, 3
_BY_THE_CALENDAR = {"closures", "maintenance", "disturbances", "sailing", "start"}


def shortened(case: Case, size: Size = SHORT) -> Case:
    """The case itself, if little would be saved."""
    assert isinstance(case.method, LongRun)
    horizon = horizon_of([case.railway], case.method.asked, size)
    if horizon.end > _WORTH_IT * case.method.horizon.end:
        return case
    return replace(case, label=f"{case.label}, short", method=replace(case.method, horizon=horizon))


def stand_in(runner: Runner, case: Case, size: Size = SHORT) -> Case:
    """Its short runs, unless they miss a season or a shutdown that makes it another railway."""
    if not misses_something(short := shortened(case, size), case):
        return short
    runs = runner.runs([short, case], range(min(_COMPARED, runner.settings.replications or _COMPARED)))
    in_short, in_full = (values(of_one, THROUGHPUT) for of_one in runs)
    # The best of the short runs is the one that met the least bad luck.
    return short if abs(max(in_short, default=0) - mean_of(in_full)) <= _ALIKE * mean_of(in_full) else case


def misses_something(short: Case, full: Case) -> bool:
    """Whether a period or an incident is too long for the short runs alone."""
    assert isinstance(short.method, LongRun)
    return short is not full and short.method.horizon.uncovered > 0


def needs_full_runs(short: Case, full: Case, edits: Iterable[Edit]) -> bool:
    """Whether the edits may change something that the short runs do not reach."""
    steps = {step for edit in edits for value in edit.written.values() for step in str(value).split(".")}
    return misses_something(short, full) and not steps.isdisjoint(_BY_THE_CALENDAR)
