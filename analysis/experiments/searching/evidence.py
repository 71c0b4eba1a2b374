"""Whether a study has made enough runs."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from ....scenarios.long_run.building import lasts
from ....scenarios.schema.disturbances import by_distance, labelled
from ..measuring.intervals import skewness
from ..measuring.long_run import LongRun
from ..measuring.samples import differences, effort, finished, values
from ..running.case import Case, Method
from ..running.outcome import Outcome
from ..running.runner import Runner

Runs = Sequence[Sequence[Outcome]]
"""For each case, in the order of the replications."""

EFFORT = 4_000_000
"""What a study spends on one case at most, unless the user asks for more."""
_SEEN = 40
"""How often each kind of incident must have struck. A fifth of that is too few to go without a warning."""
_SEEN_TO_NO_EFFECT = 400
"""The same while all runs give one value, since it may be only the longest incidents that cost anything."""
_COCHRAN = 40
"""The runs are to be this many times the square of the skewness."""
_FIRST_SHOWN, _MOST_RUNS = 4, 4000


def least_replications(method: Method, of_whole_runs: int = 30) -> int:
    return 10 if isinstance(method, LongRun) else of_whole_runs


def affordable(case: Case, runs: Sequence[Outcome], budget: float = EFFORT) -> int:
    """How many runs like these."""
    return min(_MOST_RUNS, math.floor(budget / effort(runs) / case.slowness))


def growing(
    runner: Runner, cases: Sequence[Case], least: int, is_open: Callable[[Runs], bool], budget: float = EFFORT
) -> Iterator[Runs]:
    """Ever more runs: as many as the user asked for, or else from `least` on while the answer is open."""
    told = runner.settings.replications
    wanted = told or least
    count = min(wanted, _FIRST_SHOWN) if any(case.is_random for case in cases) else wanted
    yield (runs := runner.runs(cases, range(count)))
    while count < wanted:
        yield (runs := runner.runs(cases, range(count := min(wanted, 3 * count))))
    if told is None and all(len(finished(case_runs)) == count for case_runs in runs):
        most = min(affordable(case, case_runs, budget) for case, case_runs in zip(cases, runs, strict=True))
        while count < most and any(case.is_random for case in cases) and is_open(runs):
            yield (runs := runner.runs(cases, range(count := min(most, math.ceil(1.5 * count)))))


def too_few(cases: Sequence[Case], runs: Runs, measure: str, strictness: float = 1) -> dict[str, object] | None:
    """Why the intervals cannot be trusted yet, as the facts of a doubt."""
    for case, case_runs in zip(cases, runs, strict=True):
        wanted = _SEEN if len(set(values(case_runs, measure))) > 1 else _SEEN_TO_NO_EFFECT
        if found := unseen(case, case_runs, wanted * strictness):
            return {"label": found[0], "seen": found[1]}
    series = [values(of_case, measure) for of_case in runs]
    series += [differences(one, other, measure) for one, other in combinations(runs, 2)]
    is_skewed = any(len(sample) < _COCHRAN * strictness * skewness(sample) ** 2 for sample in series if sample)
    return {"label": None, "seen": None} if is_skewed else None


def unseen(case: Case, runs: Sequence[Outcome], wanted: float = _SEEN) -> tuple[str, int] | None:
    """A disturbance that has struck too seldom, and how often."""
    for label, spec in labelled(case.railway.disturbances) if case.is_random else ():
        is_rare = getattr(spec, "every", None) is not None or 0 < getattr(spec, "probability", 1) < 1
        is_rare = is_rare or by_distance(spec)
        happens = label not in case.railway.without and (lasts(spec) or not isinstance(case.method, LongRun))
        seen = sum(run.struck.get(label, 0) for run in runs)
        if is_rare and happens and spec.kind != "extra_train" and seen < wanted:
            return label, seen
    return None


def note_if_too_few(runner: Runner, cases: Sequence[Case], runs: Runs, measure: str) -> None:
    if facts := too_few(cases, runs, measure, 1 / 5):
        runner.doubt("too few runs", count=len(runs[0]), **facts)
