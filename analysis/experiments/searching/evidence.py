"""Whether a study has made enough runs."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations

from ....scenarios.long_run.building import lasts
from ....scenarios.schema.disturbances import labelled
from ..measuring.intervals import skewness
from ..measuring.long_run import LongRun
from ..measuring.samples import differences, effort, finished, values
from ..running.runner import Method, Option, Run, Runner

Runs = Sequence[Sequence[Run]]
"""For each option, in the order of the replications."""

EFFORT = 4_000_000
"""What a study spends on one option at most, unless the user asks for more."""
_SEEN = 40
"""How often each kind of incident must have struck. A fifth of that is too few to go without a warning."""
_SEEN_TO_NO_EFFECT = 400
"""The same while all runs give one value, since it may be only the longest incidents that cost anything."""
_COCHRAN = 40
"""The runs are to be this many times the square of the skewness."""
_FIRST_SHOWN, _MOST_RUNS = 4, 4000


def least_replications(method: Method, of_whole_runs: int = 30) -> int:
    return 10 if isinstance(method, LongRun) else of_whole_runs


def affordable(option: Option, runs: Sequence[Run], budget: float = EFFORT) -> int:
    """How many runs like these."""
    return min(_MOST_RUNS, math.floor(budget / effort(runs) / option.slowness))


def growing(
    runner: Runner, options: Sequence[Option], least: int, is_open: Callable[[Runs], bool], budget: float = EFFORT
) -> Iterator[Runs]:
    """Ever more runs: as many as the user asked for, or else from `least` on while the answer is open."""
    told = runner.settings.replications
    wanted = told or least
    count = min(wanted, _FIRST_SHOWN) if any(option.is_random for option in options) else wanted
    yield (runs := runner.runs(options, range(count)))
    while count < wanted:
        yield (runs := runner.runs(options, range(count := min(wanted, 3 * count))))
    if told is None and all(len(finished(option_runs)) == count for option_runs in runs):
        most = min(affordable(option, option_runs, budget) for option, option_runs in zip(options, runs, strict=True))
        while count < most and any(option.is_random for option in options) and is_open(runs):
            yield (runs := runner.runs(options, range(count := min(most, math.ceil(1.5 * count)))))


def too_few(options: Sequence[Option], runs: Runs, measure: str, strictness: float = 1) -> dict[str, object] | None:
    """Why the intervals cannot be trusted yet, as the facts of a doubt."""
    for option, option_runs in zip(options, runs, strict=True):
        wanted = _SEEN if len(set(values(option_runs, measure))) > 1 else _SEEN_TO_NO_EFFECT
        if found := unseen(option, option_runs, wanted * strictness):
            return {"label": found[0], "seen": found[1]}
    series = [values(of_option, measure) for of_option in runs]
    series += [differences(one, other, measure) for one, other in combinations(runs, 2)]
    is_skewed = any(len(sample) < _COCHRAN * strictness * skewness(sample) ** 2 for sample in series if sample)
    return {"label": None, "seen": None} if is_skewed else None


def unseen(option: Option, runs: Sequence[Run], wanted: float = _SEEN) -> tuple[str, int] | None:
    """A disturbance that has struck too seldom, and how often."""
    for label, spec in labelled(option.scenario.disturbances) if option.is_random else ():
        is_rare = getattr(spec, "every", None) is not None or 0 < getattr(spec, "probability", 1) < 1
        happens = label not in option.scenario.without and (lasts(spec) or not isinstance(option.method, LongRun))
        seen = sum(run.get("struck", {}).get(label, 0) for run in runs)
        if is_rare and happens and spec.kind != "extra_train" and seen < wanted:
            return label, seen
    return None


def note_if_too_few(runner: Runner, options: Sequence[Option], runs: Runs, measure: str) -> None:
    if facts := too_few(options, runs, measure, 1 / 5):
        runner.doubt("too few runs", count=len(runs[0]), **facts)
