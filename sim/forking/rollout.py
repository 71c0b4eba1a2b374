"""`rollout`: at each choice, try the alternatives on copies of the run, and take the one that costs least."""

import hashlib
from copy import copy
from statistics import fmean, median, stdev

from ...dispatch.dispatchers.rules import Chooser
from ...scenarios.scenario import Scenario
from ..engine import Simulation
from ..record.cost import UnavoidableCost

_FUTURES, _JOURNEYS_AHEAD = 8, 2
_LONGEST_HORIZON_HOURS = 12


def seed_of(simulation: Simulation, number: int) -> int:
    """Of an imagined future. It follows from the run's seed, so that a run can be repeated."""
    key = f"{simulation.dispatching.key}/{simulation.tables.move_count}/{number}"
    return int.from_bytes(hashlib.blake2b(key.encode(), digest_size=7).digest())


def _usual_horizon(scenario: Scenario) -> int:
    journey = median(graph.to_go[0] for graph in scenario.problem.graphs)
    longest = _LONGEST_HORIZON_HOURS * 60 * scenario.ticks_per_minute if scenario.network else _JOURNEYS_AHEAD * journey
    return max(1, round(min(_JOURNEYS_AHEAD * journey, longest)))


class Rollout(Chooser):
    """After the choice, each copy runs first come, first served up to the `horizon`, in ticks."""

    def __init__(self, scenario: Scenario, horizon: int | None = None, effort: float = 1) -> None:
        self._horizon, self._cost = horizon or _usual_horizon(scenario), UnavoidableCost(scenario)
        self._futures = max(1, round(_FUTURES * effort)) if scenario.is_random else 1

    def _future(self, simulation: Simulation, number: int) -> Simulation:
        return simulation.imagined(seed_of(simulation, number))

    def choose(self, simulation: Simulation) -> int:
        self._cost(simulation)
        extra: dict[int, list[float]] = {choice: [] for choice in range(1, simulation.tables.rival_count + 1)}
        for number in range(self._futures):
            future = self._future(simulation, number)
            going = self._cost_of(future, 0)
            for choice, costs in extra.items():
                costs.append(self._cost_of(future, choice) - going)
            # A hold that costs more than going, by over a standard error, is tried no further.
            extra = {
                c: costs for c, costs in extra.items() if not number or fmean(costs) < stdev(costs) / len(costs) ** 0.5
            }
            if not extra:
                return 0
        best = min(extra, key=lambda choice: fmean(extra[choice]))
        return best if fmean(extra[best]) < -1e-6 else 0

    def _cost_of(self, future: Simulation, choice: int) -> float:
        trial = future.fork()
        trial.rules.choose(choice)
        trial.tables.offers_choices = False
        trial.advance(future.tables.now + self._horizon)
        return copy(self._cost)(trial)
