"""How many tonnes a year can the railway sustain, what holds it back, and what does each kind of trouble cost?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean

from ....scenarios.building.scenario import rebuilt
from ....scenarios.errors import InputError, Mistakes, spelt, suggestion
from ....scenarios.long_run.building import lasting_disturbances, without_chain
from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.policies import DispatcherSpec
from ....scenarios.reading.salvage import copied
from ....scenarios.scenario import Scenario
from ...experiments.measuring.downtime import corrected
from ...experiments.measuring.horizon import BRIEF
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.long_run import LongRun
from ...experiments.measuring.measures import THROUGHPUT, has_ships
from ...experiments.measuring.samples import differences, finished, sustained_in, values
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import (
    EFFORT,
    Runs,
    affordable,
    growing,
    least_replications,
    note_if_too_few,
    too_few,
)
from ...experiments.searching.keeping_up import is_timetabled, shares
from ...experiments.searching.limit import SLIGHT, Limit, find_limit
from ...experiments.searching.methods import long_run, reported_long_run, unlimited
from ...experiments.searching.reliefs import Relief, more_consists, more_track, relieved, with_the_chain
from ...experiments.searching.use import Use, use_in
from .contracts import Deliveries, Headroom, deliveries, headroom

TRAFFIC, CHAIN = "meets and queues", "mines, piles and berths"
_PRECISION, _NEARLY_ALL = 0.005, 0.98
_FIRST_RUNS = 3


@dataclass(frozen=True)
class Throughput:
    """What is None is not known yet."""

    option: Case
    runs: Sequence[Outcome]
    deliveries: Deliveries | None = None
    use: Use | None = None
    limit: Limit | None = None
    limited_fleets: tuple[str, ...] = ()
    """If only some fleets are short, the limit is theirs, with the others at today's demand."""
    headroom: Headroom | None = None
    losses: dict[str, Interval] | None = None

    @property
    def sustained(self) -> Interval:
        return sustained_in(self.option, self.runs)


def sustained(runner: Runner, policy: DispatcherSpec, mine: str | None) -> Iterator[Throughput]:
    base = runner.base
    if not base.trips:
        raise InputError(f"{base.name} has no fleet with trips, so it moves no tonnes. Add 'fleets', or use capacity.")
    mines = list(dict.fromkeys(contract.mine for contract in contracts(base, Asked())))
    if mine is not None and (mine := spelt(mine, mines)) not in mines:
        raise InputError(f"--mine: no fleet of {base.name} has a demand at '{mine}'. {suggestion(mine, mines)}")
    option = Case(base.name, base, policy, reported_long_run(runner, [base], [policy], unlimited([base])))

    def is_open(runs: Runs) -> bool:
        found = sustained_in(option, runs[0])
        return found.high - found.low > 2 * _PRECISION * found.mean or bool(too_few([option], runs, THROUGHPUT))

    causes, found = dict(_without_each(base)), Throughput(option, [])
    runner.expect((80 + 6 * len(causes) + 40 * bool(mine)) if option.is_random else 20)
    for (runs,) in growing(runner, [option], least_replications(option.method), is_open, 3 * EFFORT):
        yield (found := Throughput(option, runs))
    note_if_too_few(runner, [option], [found.runs], THROUGHPUT)
    if math.isnan(found.sustained.mean):
        return
    through = min(map(fmean, shares(option, found.runs, is_timetabled).values()), default=1)
    if through < _NEARLY_ALL:
        runner.doubt("trains crowded out", share=through)
    today = Case("today's demand", base, policy, long_run([base], [policy], Asked()))
    delivered = deliveries(runner, today, found.runs)
    if sum(row.delivered for row in delivered.rows) > (1 + SLIGHT) * found.sustained.high:
        runner.doubt("more under less demand")
    yield (found := replace(found, deliveries=delivered))
    yield (found := _with_limit(runner, found, delivered, 6 * len(causes) + 40 * bool(mine)))
    if mine is not None:
        yield (found := replace(found, headroom=headroom(runner, today, mine, delivered)))
    yield replace(found, losses=_losses(runner, option, found.runs, causes))


def use_under(runner: Runner, option: Case) -> Use:
    """From one short run of the same traffic, since rating every stretch is slow."""
    assert isinstance(option.method, LongRun)
    method = replace(long_run([option.scenario], [option.policy], option.method.asked, BRIEF), by_section=True)
    return use_in(option.scenario, runner.runs([replace(option, label="its use", method=method)], range(1))[0])


def limit_of_the_tonnes(runner: Runner, option: Case, reliefs: Sequence[Relief], runs: Sequence[Outcome]) -> Limit:
    def gains(sets: Sequence[Sequence[Relief]], count: int) -> list[list[float]]:
        before, *after = runner.runs([option, *(relieved(option, chosen) for chosen in sets)], range(count))
        return [differences(option_runs, before, THROUGHPUT) for option_runs in after]

    most = runner.settings.replications or max(2 * _FIRST_RUNS, affordable(option, runs, EFFORT / 3))
    counts = sorted({min(most, _FIRST_RUNS * 2**step) for step in range(7)})
    return find_limit(reliefs, gains, interval(values(runs, THROUGHPUT)).mean, counts, not option.is_random)


def _with_limit(runner: Runner, found: Throughput, delivered: Deliveries, runs_after: int) -> Throughput:
    option, runs, base = found.option, found.runs, runner.base
    short = tuple(dict.fromkeys(row.fleet for row in delivered.rows if not row.keeps_up))
    if has_ships(base) or len(short) == len({row.fleet for row in delivered.rows}):
        short = ()
    if short:
        option = Case("the short fleets", base, option.policy, long_run([base], [option.policy], Asked(short)))
        runs = runner.runs([option], range(min(len(runs), 2 * _FIRST_RUNS)))[0]
    use, limit = tried_limit(runner, option, runs, short or [fleet.name for fleet in base.fleets], runs_after)
    return replace(found, use=use, limit=limit, limited_fleets=short)


def tried_limit(
    runner: Runner, option: Case, runs: Sequence[Outcome], fleets: Sequence[str], runs_after: int = 0
) -> tuple[Use, Limit | None]:
    """Of those fleets, whose demand the option leaves unlimited."""
    base, use = option.scenario, use_under(runner, option)
    reliefs = [*more_consists(base, fleets), *with_the_chain(base, runs, more_track(base, use))]
    runner.expect(_FIRST_RUNS * (len(reliefs) + 6) + runs_after if option.is_random else len(reliefs) + runs_after // 6)
    return use, limit_of_the_tonnes(runner, option, reliefs, runs) if finished(runs) else None


def _without_maintenance(base: Scenario, closures: bool, berths: bool) -> Scenario:
    tree = copied(base.tree)
    tree |= {"closures": []} if closures else {}
    for port in (tree.get("ports") or {}).values() if berths else ():
        port["maintenance"] = []
    return rebuilt(base, tree, Mistakes(base.name))


def _without_each(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    yield from ((label, base.leaving_out(label)) for label in lasting_disturbances(base))
    if any(closure.recurs for closure in base.spec.closures):
        yield "closures", _without_maintenance(base, True, False)
    if any(window.recurs for port in base.spec.ports.values() for window in port.maintenance):
        yield "maintenance of berths", _without_maintenance(base, False, True)
    if base.spec.supply or base.spec.ports:
        yield CHAIN, without_chain(base)


def _losses(runner: Runner, option: Case, runs: Sequence[Outcome], causes: dict[str, Scenario]) -> dict[str, Interval]:
    """Each cause is taken away by itself, on the same days, so the losses need not add up."""
    base, told = option.scenario, runner.settings.replications
    options = [replace(option, label=f"without {cause}", railway=scenario) for cause, scenario in causes.items()]
    calm = _without_maintenance(base, True, True).leaving_out(*lasting_disturbances(base))
    random = max(1, sum(option.is_random for option in options))
    runs = runs[: told or max(2 * _FIRST_RUNS, affordable(option, runs, EFFORT / random))]
    runner.expect(0)
    *others, undisturbed = runner.runs([*options, replace(option, label="undisturbed", railway=calm)], range(len(runs)))
    gains = {
        cause: differences(option_runs, runs, THROUGHPUT) for cause, option_runs in zip(causes, others, strict=True)
    }
    found = {
        cause: corrected(gain, runs) if option.is_random else interval(gain, exact=True)
        for cause, gain in gains.items()
    }
    waiting = [run.without_meets - run.measures[THROUGHPUT] for run in finished(undisturbed)]
    return found | {TRAFFIC: interval(waiting, exact=True)}
