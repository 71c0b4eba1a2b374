"""How few consists meet the demand?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ....scenarios.errors import InputError, spelt, suggestion
from ....scenarios.long_run.demand import Asked, contracts
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import ticks
from ....scenarios.variants import with_value
from ...experiments.measuring.horizon import YEAR
from ...experiments.measuring.intervals import Interval, interval, share_interval
from ...experiments.measuring.long_run import flow_of
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.measuring.samples import finished, values
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import growing
from ...experiments.searching.keeping_up import SURE, KeepingUp, keeping_up
from ...experiments.searching.methods import long_run, reported_long_run, whole_run
from ...results.demand import has_deadline
from ..shared.misleading import note_if_misleading

SIZES_WITHOUT_GAIN = 3
_REPLICATIONS, _FOR_THE_TONNES = 100, 4


class Size(NamedTuple):
    size: int
    chance: Interval
    """With a deadline, the share of runs that meet it. Otherwise, how sure it is that the fleet keeps up."""
    tonnes: Interval
    """In the periods of the demand: delivered by the deadline, or else sustained."""
    cycle_time: Interval
    runs: Sequence[Outcome]


@dataclass(frozen=True)
class FleetSize:
    base: Scenario
    fleet: int
    policy: DispatcherSpec
    confidence: float
    sizes: Sequence[Size]
    """The smallest first."""
    is_complete: bool = False

    @property
    def has_deadline(self) -> bool:
        return has_deadline(self.base.fleets[self.fleet])

    @property
    def enough(self) -> Size | None:
        return next((size for size in self.sizes if size.chance.mean >= min(self.confidence, 1 - 1e-6)), None)

    @property
    def one_fewer(self) -> Size | None:
        return next((size for size in self.sizes if self.enough and size.size == self.enough.size - 1), None)

    @property
    def is_sure(self) -> bool:
        near = [size.chance for size in (self.enough, self.one_fewer) if size]
        if self.has_deadline:
            return not any(chance.low < self.confidence <= chance.high for chance in near if chance.low < chance.high)
        return not any(1 - SURE < chance.mean < SURE for chance in near)

    @property
    def demand(self) -> float:
        """In the periods of the demand."""
        spec, found = self.base.fleets[self.fleet], contracts(self.base, Asked())
        rate = sum(contract.tonnes_a_year for contract in found if contract.fleet == self.fleet)
        return spec.tonnes_demanded if self.has_deadline else rate * ticks(spec.period * spec.periods) / YEAR


def fleet_named(base: Scenario, name: str | None) -> int:
    names = [fleet.name for fleet in base.fleets]
    if not names:
        raise InputError(f"{base.name} has no fleet to size. Add 'fleets'.")
    name = name and spelt(name, names)
    if name not in names and (name is not None or len(names) > 1):
        raise InputError(f"say which fleet to size. {suggestion(name or '', names)}")
    return names.index(name or names[0])


def has_demand(base: Scenario, fleet: int) -> bool:
    """Its own, or that of the ships."""
    found = (contract for contract in contracts(base, Asked()) if contract.fleet == fleet)
    return base.fleets[fleet].runs_its_demand or any(
        contract.follows_ships and contract.tonnes_a_year for contract in found
    )


def with_size(base: Scenario, fleet: int, size: int) -> Scenario:
    return with_value(base, f"fleets.{base.fleets[fleet].name}.size", size)


def fleet_keeping_up(runner: Runner, scenario: Scenario, fleet: int, policy: DispatcherSpec) -> KeepingUp:
    flows = {flow_of(contract) for contract in contracts(scenario, Asked()) if contract.fleet == fleet}
    method = long_run([runner.base], [policy], Asked())
    option = Case(f"{scenario.fleets[fleet].size} consists, today's demand", scenario, policy, method)
    return keeping_up(runner, option, flows.__contains__)


def sized(runner: Runner, fleet: int, policy: DispatcherSpec, confidence: float) -> Iterator[FleetSize]:
    """Upwards from a size that is too small even with no delay, until the demand is met or more no longer help."""
    base, spec = runner.base, runner.base.fleets[fleet]
    found, tried = FleetSize(base, fleet, policy, confidence, []), _by_a_deadline if has_deadline(spec) else _kept_up
    size = _too_few(found)
    while found.enough is None and _is_gaining(found.sizes):
        runner.expect(2 * (_REPLICATIONS if found.has_deadline else 3 * _FOR_THE_TONNES))
        yield (found := replace(found, sizes=[*found.sizes, tried(runner, found, size)]))
        size += 1
    while found.enough is found.sizes[0] and found.sizes[0].size > 1:
        yield (found := replace(found, sizes=[tried(runner, found, found.sizes[0].size - 1), *found.sizes]))
    if spec.runs_its_demand and base.chain and base.chain.ships:
        runner.doubt("sized for trips", fleet=spec.name)
    yield replace(found, is_complete=True)


def _by_a_deadline(runner: Runner, found: FleetSize, size: int) -> Size:
    scenario = with_size(found.base, found.fleet, size)
    option = Case(f"{size} consists", scenario, found.policy, whole_run(runner, knock_on=False))

    def chance(runs: Sequence[Outcome]) -> Interval:
        """A run that fails has not met the demand."""
        met = sum(run.fleets[found.fleet]["is_met"] for run in finished(runs))
        return share_interval(met, len(runs)) if option.is_random else interval([met / len(runs)], exact=True)

    def is_open(runs: Sequence[Sequence[Outcome]]) -> bool:
        return chance(runs[0]).low < found.confidence < chance(runs[0]).high

    *_, (runs,) = growing(runner, [option], _REPLICATIONS, is_open)
    note_if_misleading(runner, option, runs, "demand_met")
    samples = [run.fleets[found.fleet]["tonnes"] for run in finished(runs)], values(runs, "cycle_time")
    return Size(size, chance(runs), *(interval(sample, exact=not option.is_random) for sample in samples), runs=runs)


def _kept_up(runner: Runner, found: FleetSize, size: int) -> Size:
    spec, scenario = found.base.fleets[found.fleet], with_size(found.base, found.fleet, size)
    method = reported_long_run(runner, [found.base], [found.policy], Asked((spec.name,)))
    option = Case(f"{size} consists", scenario, found.policy, method)
    runs = runner.runs([option], range(runner.settings.replications or _FOR_THE_TONNES))[0]
    kept, years = (
        fleet_keeping_up(runner, scenario, found.fleet, found.policy),
        ticks(spec.period * spec.periods) / YEAR,
    )
    samples = [years * rate for rate in values(runs, THROUGHPUT)], values(runs, "cycle_time")
    tonnes, cycle = (interval(sample, exact=not option.is_random) for sample in samples)
    return Size(size, interval([kept.chance], exact=True), tonnes, cycle, kept.runs)


def _too_few(found: FleetSize) -> int:
    """One period's trips may end late, if they have unloaded."""
    spec, demand = found.base.fleets[found.fleet], found.base.demands[found.fleet]
    trips = sum(map(spec.trips_demanded, spec.mines)) * found.demand / (spec.tonnes_demanded or 1)
    time = ticks(spec.period * spec.periods) + found.has_deadline * max(demand.cycles.values())
    return max(1, math.floor(trips * demand.mean_cycle() / time))


def _is_gaining(sizes: Sequence[Size]) -> bool:
    """Whether any of the last few consists has added to the tonnes."""
    tonnes = [size.tonnes.mean for size in sizes]
    earlier, recent = tonnes[:-SIZES_WITHOUT_GAIN], tonnes[-SIZES_WITHOUT_GAIN:]
    return not earlier or max(recent) > 1.001 * max(earlier)
