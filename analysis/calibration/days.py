"""Simulate many days of a scenario, and keep the times of each."""

import pickle
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ...dispatch.dispatchers.views import DispatcherError
from ...scenarios.disturbances.draws import Draws
from ...scenarios.errors import InputError
from ...scenarios.policies import DispatcherSpec
from ...scenarios.scenario import Scenario
from ...sim.runs import simulate
from ..experiments.running.outcome import Outcome
from ..experiments.running.runner import Runner
from ..experiments.running.workers import spread
from .replay import Replayed, Script
from .routes import Times, TrainPaths

_MOVES_A_BATCH = 8000


class _Batch(NamedTuple):
    number: int
    scenario: bytes
    policy: bytes
    seed: int
    days: Sequence[tuple[int, Script | None]]


class Simulated(NamedTuple):
    """The days that could be completed. `minutes` and `hits` are their means, by the disturbance's name."""

    times: Times
    finished: list[int]
    minutes: dict[str, float]
    hits: dict[str, float]
    met: dict[tuple[int, int, str], float]
    """The minutes of primary delay, by the row of `times`, the train and the kind."""


@lru_cache(maxsize=1)
def _routes(scenario: bytes) -> TrainPaths:
    return TrainPaths(pickle.loads(scenario))


def _simulate(batch: _Batch) -> tuple[int, list[dict[str, Any]]]:
    routes, runs = _routes(batch.scenario), []
    scenario, timetabled = routes.scenario, {route.number for route in routes}
    for replication, script in batch.days:
        policy = DispatcherSpec.unpacked(batch.policy)
        draws = Draws(scenario, batch.seed, replication) if script is None else Replayed(scenario, script)
        try:
            record = simulate(draws, policy.build(scenario), policy.label)
        except DispatcherError as error:
            runs.append({"failure": str(error)})
            continue
        # A delay on a section is one hit, though it is recorded block by block.
        drawn: defaultdict[tuple[str, int, str, str | None], float] = defaultdict(float)
        for row in record.delays:
            if row.incident and row.by is None and row.cause != "restart" and row.train in timetabled:
                section = record.problem.section_of(record.problem.trains[row.train].operations[row.operation])
                drawn[row.incident.partition(":")[0], row.train, row.cause, section] += row.duration / routes.minute
        runs.append(
            {"failure": record.stuck[0]} if record.stuck else {"times": routes.times_in(record), "drawn": drawn}
        )
    return batch.number, runs


class Days:
    def __init__(self, runner: Runner, policy: DispatcherSpec) -> None:
        policy.build(runner.base)
        self.runner, self.policy, self.settings = runner, policy, runner.settings
        self.outcomes: list[Outcome] = []
        """Of each run so far, its failure or nothing."""

    def simulate(self, scenario: Scenario, days: range | Sequence[Script]) -> Simulated:
        """Replications by their numbers, or days to replay."""
        every = [(day, None) if isinstance(day, int) else (0, day) for day in days]
        moves = sum(len(train.operations) for train in scenario.problem.trains)
        size = 1 if self.policy.looks_ahead(scenario) else max(1, _MOVES_A_BATCH // moves)
        packed = pickle.dumps(scenario), self.policy.packed(), self.settings.seed
        batches = [_Batch(first, *packed, every[first : first + size]) for first in range(0, len(every), size)]
        self.runner.report(0, len(every))
        done, workers = {}, self.runner.workers if batches[1:] else 1
        for first, batch in spread(_simulate, batches, workers, self.settings.cluster):
            done.update(enumerate(batch, start=first))
            self.runner.report(len(batch))
        runs = [done[number] for number in range(len(every))]
        self.outcomes += [Outcome(run.get("failure")) for run in runs]
        finished = [number for number, run in enumerate(runs) if "times" in run]
        if not finished:
            raise InputError(f"{scenario.name}: no run can be completed. {runs[0]['failure']}")
        minutes, hits, met = defaultdict(float), defaultdict(float), defaultdict(float)
        for day, number in enumerate(finished):
            for (name, train, cause, _), lost in runs[number]["drawn"].items():
                minutes[name] += lost / len(finished)
                hits[name] += 1 / len(finished)
                met[day, train, cause.replace(" ", "_")] += lost
        return Simulated(np.array([runs[number]["times"] for number in finished]), finished, minutes, hits, dict(met))
