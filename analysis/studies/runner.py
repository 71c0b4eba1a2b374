"""Make the runs of a study, each once. Where a run is made never changes its result."""

import hashlib
import pickle
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress
from copy import copy, deepcopy
from functools import cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...dispatch.dispatchers.protocol import DispatcherError
from ...dispatch.problem import NEVER
from ...scenarios.disturbances.draws import Draws
from ...scenarios.errors import InputError
from ...scenarios.policies import Recipe
from ...scenarios.scenario import Scenario
from ...sim.engine import compile_rules, simulate
from ...sim.record.record import Record
from ..machine import worker_count
from .journal import Journal
from .measures import Measuring, measure, struck, with_knock_on
from .settings import Settings
from .stretches import use_of
from .sustained import Sustained
from .workers import LostWorkersError, spread

Run = dict[str, Any]
"""What `measure` gives, and the `seconds` of its decisions; or only a `failure`."""

MOST_REPLICATIONS = 1_000_000
_MOST_RUNS_A_BATCH = 5


class Option:
    """One thing under study: a railway and a dispatcher."""

    def __init__(self, label: str, scenario: Scenario, policy: Recipe) -> None:
        self.label, self.scenario, self.policy = label, scenario, policy
        policy.build(scenario)

    def first_run(self, seed: int) -> Record:
        return simulate(Draws(self.scenario, seed), self.policy.build(self.scenario), self.policy.label)

    @cached_property
    def key(self) -> str:
        return hashlib.sha256(f"{self.scenario.fingerprint}/{self.policy.fingerprint()}".encode()).hexdigest()[:24]

    @property
    def is_random(self) -> bool:
        """Whether one replication can differ from another."""
        return self.scenario.is_random or not self.policy.is_fixed_rule(self.scenario)


class _Batch(NamedTuple):
    study: str
    number: int
    scenario: bytes
    policy: bytes
    seed: int
    replications: Sequence[int]
    how: Measuring


class _Job:
    """The runs of one option. What they share is worked out once in each process."""

    def __init__(self, scenario: bytes, policy: bytes, seed: int, how: Measuring) -> None:
        self._scenario: Scenario = pickle.loads(scenario)
        self._policy, self._seed, self._how = policy, seed, how
        self._sustained = Sustained(self._scenario, how.sustained) if how.sustained else None
        if self._sustained:
            self._scenario = self._sustained.scenario

    def _simulate(self, scenario: Scenario, replication: int) -> Record:
        # Unpacked anew, so that a dispatcher that keeps notes starts each run without them.
        policy = Recipe.unpacked(self._policy)
        run = self._sustained.run if self._sustained else simulate
        return run(Draws(scenario, self._seed, replication), policy.build(scenario), policy.label)

    @cached_property
    def _warm_up(self) -> int:
        given = round(self._how.warm_up * self._scenario.ticks_per_minute)
        return (
            given
            if given or not self._sustained
            else self._sustained.warm_up(self._simulate(self._scenario.undisturbed(), 0))
        )

    @cached_property
    def _undisturbed(self) -> Run | None:
        with suppress(DispatcherError):
            record = self._simulate(self._scenario.undisturbed(), 0)
            return None if record.stuck else measure(self._scenario, record, self._how)
        return None

    def run(self, replication: int) -> Run:
        scenario, how = self._scenario, self._how
        try:
            record, warm_up = self._simulate(scenario, replication), self._warm_up
        except DispatcherError as error:
            return {"failure": str(error)}
        if record.stuck:
            return {"failure": record.stuck[0]}
        if self._sustained:
            run, warm_up = self._sustained.measure(record, warm_up), self._sustained.window(warm_up).start
        else:
            run = measure(scenario, record, how)
            run = with_knock_on(
                run, (self._undisturbed if scenario.disturbances else deepcopy(run)) if how.knock_on else None
            )
        run |= (
            use_of(record.as_run(scenario), record, warm_up, self._sustained.until if self._sustained else NEVER)
            if how.by_section
            else {}
        )
        run |= {"seconds": sum(record.decision_seconds), "decisions": record.decisions}
        return run | {"moves": len(record.log.moves), "struck": struck(scenario, record)}


@lru_cache(maxsize=3)
def _job(study: str, scenario: bytes, policy: bytes, seed: int, how: Measuring) -> _Job:
    """No two studies share one, because a file that the dispatcher reads may have changed between them."""
    return _Job(scenario, policy, seed, how)


def _run_batch(batch: _Batch) -> tuple[int, dict[int, Run]]:
    job = _job(batch.study, batch.scenario, batch.policy, batch.seed, batch.how)
    return batch.number, {replication: job.run(replication) for replication in batch.replications}


class Runner:
    """Makes each run once, however often a study asks for it."""

    def __init__(self, base: Scenario, how: Measuring, settings: Settings) -> None:
        self.settings, self.how, self._workers = settings, how, worker_count(settings.workers)
        if settings.replications is not None and not 1 <= settings.replications <= MOST_REPLICATIONS:
            raise InputError(f"the number of replications is {settings.replications}. Give 1 to {MOST_REPLICATIONS:,}.")
        self.out = None if settings.out is None else Path(settings.out)
        study = f"{base.fingerprint}/{settings.seed}/{tuple(how)}/{version('meetpass')}"
        self.journal = Journal(self.out, hashlib.sha256(study.encode()).hexdigest()[:24])
        self._done = self._wanted = 0
        self._mark, self._id = "", uuid.uuid4().hex
        self.base, self.met_chance = base, False
        self.warnings = dict.fromkeys(base.warnings)

    def warn(self, warning: str) -> None:
        self.warnings[warning] = None

    def measuring(self, how: Measuring) -> "Runner":
        """For more runs of the same study that are measured in another way."""
        other = copy(self)
        other.how, other._mark = how, f"{self._mark}+"
        return other

    def runs(self, options: Sequence[Option], replications: Sequence[int]) -> list[list[Run]]:
        """For each option, its runs in the order of the replications."""
        missing: dict[str, tuple[Option, list[int]]] = {}
        for option in options:
            self.journal.expect(option.label, option.key + self._mark)
            self.met_chance = self.met_chance or option.scenario.is_random
            wanted = dict.fromkeys(n if option.is_random else 0 for n in replications)
            missing[option.key] = option, [n for n in wanted if (option.key + self._mark, n) not in self.journal.runs]
        doubted = [(option, self.journal.to_repeat(option.key + self._mark)) for option, _ in missing.values()]
        for option, runs in self._made(doubted):
            self.journal.confirm(option.label, option.key + self._mark, runs)
        self._wanted += sum(len(own) for _, own in missing.values())
        self._report(0)
        for option, runs in self._made(list(missing.values())):
            self.journal.add(option.label, option.key + self._mark, runs)
            self._report(len(runs))
        return [[self.journal.runs[o.key + self._mark, n if o.is_random else 0] for n in replications] for o in options]

    def _report(self, more: int) -> None:
        self._done += more
        if self.settings.progress is not None:
            self.settings.progress(self._done, self._wanted)

    def _batches(self, work: Sequence[tuple[Option, list[int]]]) -> Iterator[_Batch]:
        for number, (option, replications) in enumerate(work):
            scenario, policy = pickle.dumps(option.scenario), option.policy.packed()
            size = 1 if option.policy.looks_ahead(option.scenario) or self.how.sustained else _MOST_RUNS_A_BATCH
            for first in range(0, len(replications), size):
                own = replications[first : first + size]
                yield _Batch(self._id, number, scenario, policy, self.settings.seed, own, self.how)

    def _made(self, work: Sequence[tuple[Option, list[int]]]) -> Iterator[tuple[Option, dict[int, Run]]]:
        """The runs, in batches, as they are finished."""
        work = [entry for entry in work if entry[1]]
        count = sum(len(own) for _, own in work)
        workers, cluster = self._workers if count > 1 else 1, self.settings.cluster if count else None
        if workers > 1 and cluster is None and not self._done:
            compile_rules(Draws(self.base))
        results = spread(_run_batch, self._batches(work), workers, cluster)
        try:
            yield from ((work[number][0], runs) for number, runs in results)
        except LostWorkersError as error:
            kept = f"The {len(self.journal.runs):,} finished runs are kept, and the same command goes on from them."
            raise InputError(f"{error} {kept if self.out else 'With --out, finished runs are kept.'}") from None
