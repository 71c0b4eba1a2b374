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
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import THROUGHPUT, has_ships
from ...experiments.measuring.samples import finished, sustained_in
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
from ...experiments.searching.limit import SLIGHT, Limit
from ...experiments.searching.methods import long_run, reported_long_run, unlimited
from ...experiments.searching.relieving import FIRST_RUNS, for_comparing, tonnes_gained, tried_limit
from ...experiments.searching.short_runs import misses_something
from ...experiments.searching.use import Use
from .contracts import Deliveries, Headroom, deliveries, headroom
from .seasons import without_each_closure_and_disturbance

TRAFFIC, CHAIN = "meets and queues", "mines, piles and berths"
CLOSURES, BERTHS, CREWS, SERVICE = "closures", "maintenance of berths", "crews", "service"
_PRECISION, _NEARLY_ALL = 0.005, 0.98
_OFTEN, _MOST_FOR_A_LOSS = 40, 24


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
    for (runs,) in growing(runner, [option], least_replications(option.method), is_open, 2 * EFFORT):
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


def _with_limit(runner: Runner, found: Throughput, delivered: Deliveries, runs_after: int) -> Throughput:
    option, runs, base = found.option, found.runs, runner.base
    short = tuple(dict.fromkeys(row.fleet for row in delivered.rows if not row.keeps_up))
    if has_ships(base) or len(short) == len({row.fleet for row in delivered.rows}):
        short = ()
    if short:
        option = Case("the short fleets", base, option.policy, long_run([base], [option.policy], Asked(short)))
        runs = runner.runs([option], range(min(len(runs), 2 * FIRST_RUNS)))[0]
    use, limit = tried_limit(runner, option, runs, short or [fleet.name for fleet in base.fleets], runs_after)
    return replace(found, use=use, limit=limit, limited_fleets=short)


def _without(base: Scenario, *causes: str) -> Scenario:
    tree = copied(base.tree)
    tree |= {"closures": []} if CLOSURES in causes else {}
    for port in (tree.get("ports") or {}).values() if BERTHS in causes else ():
        port["maintenance"] = []
    for train_class in (tree.get("classes") or {}).values() if CREWS in causes else ():
        (train_class or {}).pop("crew", None)
    for fleet in tree.get("fleets") or () if SERVICE in causes else ():
        # One that takes no time leaves the choice of trips as it is.
        fleet |= {"service": fleet["service"] | {"for": 0}} if fleet.get("service") else {}
    return rebuilt(base, tree, Mistakes(base.name))


def _without_each(base: Scenario) -> Iterator[tuple[str, Scenario]]:
    yield from without_each_closure_and_disturbance(base)
    present = {
        BERTHS: any(window.recurs for port in base.spec.ports.values() for window in port.maintenance),
        CREWS: base.has_crews,
        SERVICE: any(fleet.service for fleet in base.fleets),
    }
    yield from ((cause, _without(base, cause)) for cause, is_present in present.items() if is_present)
    if base.spec.supply or base.spec.ports:
        yield CHAIN, without_chain(base)


def _losses(runner: Runner, option: Case, runs: Sequence[Outcome], causes: dict[str, Scenario]) -> dict[str, Interval]:
    """Each cause is taken away by itself, on the same days, so the losses need not add up. Short runs serve for what
    strikes often."""
    base, short = option.scenario, for_comparing(runner, option, runs)
    seen = runner.runs([short], range(runner.settings.replications or 2 * FIRST_RUNS))[0]
    often = [cause for cause in causes if sum(run.struck.get(cause, 0) for run in seen) >= _OFTEN]
    often = [cause for cause in often if not lasting_disturbances(base)[cause].when]
    is_whole = not misses_something(short, option)
    in_short = [cause for cause in causes if cause in often or (is_whole and cause != CHAIN)]
    found, level = {}, sustained_in(option, runs).mean
    runner.expect(0)
    for before, taken in ((short, in_short), (option, [cause for cause in causes if cause not in in_short])):
        after = [replace(before, label=f"{before.label} without {cause}", railway=causes[cause]) for cause in taken]
        budget = EFFORT / max(1, sum(map(option.method.is_random, causes.values())))
        count = max(2 * FIRST_RUNS, affordable(before, seen if before is short else runs, budget))
        count = runner.settings.replications or min(count, len(runs) if before is option else _MOST_FOR_A_LOSS)
        gains = tonnes_gained(runner, before, after, count, 0 if before is option else level)
        luck = runner.runs([before], range(count))[0]
        for cause, gain in zip(taken, gains, strict=True):
            found[cause] = corrected(gain, luck) if option.is_random else interval(gain, exact=True)
    calm = _without(base, CLOSURES, BERTHS, CREWS, SERVICE).leaving_out(*lasting_disturbances(base))
    undisturbed = runner.runs([replace(option, label="undisturbed", railway=calm)], range(2 * FIRST_RUNS))[0]
    waiting = [run.without_meets - run.measures[THROUGHPUT] for run in finished(undisturbed)]
    return {cause: found[cause] for cause in causes} | {TRAFFIC: interval(waiting, exact=True)}
