"""The runs that name a limit."""

import math
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from ..measuring.horizon import BRIEF, FULL, Size
from ..measuring.long_run import LongRun
from ..measuring.measures import THROUGHPUT
from ..measuring.samples import differences, effort, finished, sustained_in, values
from ..running.case import Case
from ..running.outcome import Outcome
from ..running.runner import Runner
from .evidence import EFFORT, affordable
from .limit import Limit, find_limit
from .loads import Load, Loads
from .methods import long_run
from .race import Rounds, lead, mean_of
from .reliefs import Relief, more_consists, more_track, relieved, with_the_chain
from .short_runs import needs_full_runs, stand_in
from .use import Use, use_in

FIRST_RUNS = 3
_SHORTER, _LONG = Size(20, 30_000, 150_000), 2.5 * FULL.effort
_MOST_RUNS, _FEWEST_TRIED = 192, 3


def use_under(runner: Runner, option: Case) -> Use:
    """From one short run of the same traffic, since rating every stretch is slow."""
    assert isinstance(option.method, LongRun)
    method = replace(long_run([option.scenario], [option.policy], option.method.asked, BRIEF), by_section=True)
    rated = replace(option, label=f"the use of {option.label}", method=method)
    return use_in(option.scenario, runner.runs([rated], range(1))[0])


def for_comparing(runner: Runner, option: Case, runs: Sequence[Outcome]) -> Case:
    """With shorter runs, where these are long."""
    return stand_in(runner, option, _SHORTER) if effort(runs) > _LONG else option


def tonnes_gained(runner: Runner, before: Case, after: Sequence[Case], count: int, level: float) -> list[list[float]]:
    """In each replication, as if the mean of `before` were the `level`. A `level` of 0 leaves them as they are."""
    runs, *others = runner.runs([before, *after], range(count))
    scale = level / (fmean(values(runs, THROUGHPUT) or [0]) or level) if level else 1
    return [[scale * gain for gain in differences(own, runs, THROUGHPUT)] for own in others]


def limit_of_the_tonnes(
    runner: Runner, option: Case, reliefs: Sequence[Relief], runs: Sequence[Outcome], budget: float = 1.5 * EFFORT
) -> Limit:
    level, short = sustained_in(option, runs).mean, for_comparing(runner, option, runs)

    def gains(sets: Sequence[Sequence[Relief]], count: int) -> list[list[float]]:
        edits = [[edit for relief in chosen for edit in relief.change.edits] for chosen in sets]
        in_full = [n for n in range(len(sets)) if needs_full_runs(short, option, edits[n])]
        found = {}
        for before, places, most, scale in (
            (short, [n for n in range(len(sets)) if n not in in_full], count, level * (short is not option)),
            (option, in_full, min(count, FIRST_RUNS), 0),
        ):
            after = [relieved(before, sets[n]) for n in places]
            found |= zip(places, tonnes_gained(runner, before, after, most, scale) if after else (), strict=True)
        return [found[n] for n in range(len(sets))]

    one = runner.runs([short], range(1))[0]
    most = runner.settings.replications or max(2 * FIRST_RUNS, min(_MOST_RUNS, affordable(short, one, budget / 4)))
    rounds = Rounds(FIRST_RUNS, most, math.inf if runner.settings.replications else affordable(short, one, budget))
    return find_limit(reliefs, gains, level, rounds, not option.is_random)


def reliefs_of(option: Case, runs: Sequence[Outcome], use: Use, fleets: Sequence[str]) -> list[Relief]:
    base = option.scenario
    return [*more_consists(base, fleets), *with_the_chain(base, runs, more_track(base, use))]


def tried_limit(
    runner: Runner, option: Case, runs: Sequence[Outcome], fleets: Sequence[str], runs_after: int = 0
) -> tuple[Use, Limit | None]:
    """Of those fleets, whose demand the option leaves unlimited."""
    reliefs = reliefs_of(option, runs, use := use_under(runner, option), fleets)
    runner.expect(FIRST_RUNS * (len(reliefs) + 6) + runs_after if option.is_random else len(reliefs) + runs_after // 6)
    return use, limit_of_the_tonnes(runner, option, reliefs, runs) if finished(runs) else None


def use_when_full(runner: Runner, loads: Loads, case: Case, load: Load) -> Use:
    return use_under(runner, loads.at(case, round(load.mean / loads.demand, 9) or 1) if load.bracket else case)


def likely_limit(runner: Runner, loads: Loads, case: Case, budget: float, guess: float | None = None) -> Limit | None:
    """For a study that names the limit of many railways. It tries the fleets, and as many of the fullest places as
    the budget allows, in a few runs each."""
    one = loads.of([case], 1, [guess] if guess else None)[0]
    count = FIRST_RUNS if affordable(case, one.runs, budget) >= FIRST_RUNS * _FEWEST_TRIED else FIRST_RUNS - 1
    count = min(count, runner.settings.replications or count) if case.slowness == 1 else 1
    if not (load := loads.of([case], count)[0]).sample:
        return None
    # More consists cannot help trains that the consists crowd out.
    assert isinstance(case.method, LongRun)
    fleets = () if load.bracket else case.method.asked.unlimited
    reliefs = reliefs_of(case, load.runs, use_when_full(runner, loads, case, load), fleets)
    runs_each = (count if case.is_random else 2) * (8 if load.bracket else 1)
    tried = max(_FEWEST_TRIED - 1 + max(1, len(fleets)), affordable(case, load.runs, budget) // runs_each)
    reliefs = sorted(reliefs, key=lambda relief: -math.inf if math.isnan(relief.used) else -relief.used)[:tried]

    def gains(sets: Sequence[Sequence[Relief]], _: int) -> list[list[float]]:
        after = loads.of([relieved(case, chosen) for chosen in sets], count, [load.mean] * len(sets))
        return [[mean_of(lead(one.sample, load.sample))] if one.sample else [] for one in after]

    return find_limit(reliefs, gains, load.mean, Rounds(1, 1), True)._replace(is_sure=not case.is_random)
