"""Run replications on this machine's cores or on a Dask cluster. Where a run is made never changes its result."""

import gc
import hashlib
import pickle
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ...dispatch.dispatchers.protocol import DispatcherError
from ...scenarios.disturbances.draws import Draws
from ...scenarios.errors import InputError
from ...scenarios.policies import Recipe
from ...scenarios.scenario import Scenario
from ...sim.engine import simulate
from ...sim.record.record import Record
from ..machine import worker_count
from .journal import Journal
from .measures import Measuring, measure
from .settings import Settings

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
    number: int
    scenario: bytes
    policy: bytes
    seed: int
    replications: Sequence[int]
    how: Measuring


@lru_cache(maxsize=2)
def _unpacked(scenario: bytes) -> Scenario:
    return pickle.loads(scenario)


def _run_batch(batch: _Batch) -> tuple[int, dict[int, Run]]:
    scenario, runs = _unpacked(batch.scenario), {}
    for replication in batch.replications:
        # Unpacked anew, so that a dispatcher that keeps notes starts each run without them.
        policy: Recipe = pickle.loads(batch.policy)
        try:
            record = simulate(Draws(scenario, batch.seed, replication), policy.build(scenario), policy.label)
        except DispatcherError as error:
            runs[replication] = {"failure": str(error)}
            continue
        seconds = {"seconds": sum(record.decision_seconds), "decisions": len(record.decision_seconds)}
        runs[replication] = (
            {"failure": record.stuck[0]} if record.stuck else measure(scenario, record, batch.how) | seconds
        )
    return batch.number, runs


def _run_in_worker(batch: _Batch) -> tuple[int, dict[int, Run]]:
    outcome = _run_batch(batch)
    _settle()
    return outcome


@cache
def _settle() -> None:
    """joblib collects garbage every second. What the first batch has loaded stays, so it need not be scanned again."""
    gc.collect()
    gc.freeze()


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
        self.base, self.met_chance = base, False
        self.warnings = dict.fromkeys(base.warnings)

    def runs(self, options: Sequence[Option], replications: Sequence[int]) -> list[list[Run]]:
        """For each option, its runs in the order of the replications."""
        missing: dict[str, tuple[Option, list[int]]] = {}
        for option in options:
            self.journal.expect(option.label, option.key)
            self.met_chance = self.met_chance or option.scenario.is_random
            wanted = dict.fromkeys(n if option.is_random else 0 for n in replications)
            missing[option.key] = option, [n for n in wanted if (option.key, n) not in self.journal.runs]
        work = [entry for entry in missing.values() if entry[1]]
        self._wanted += sum(len(own) for _, own in work)
        self._report(0)
        for number, runs in self._results(self._batches(work), sum(len(own) for _, own in work)):
            self.journal.add(work[number][0].label, work[number][0].key, runs)
            self._report(len(runs))
        return [[self.journal.runs[o.key, n if o.is_random else 0] for n in replications] for o in options]

    def _report(self, more: int) -> None:
        self._done += more
        if self.settings.progress is not None:
            self.settings.progress(self._done, self._wanted)

    def _batches(self, work: Sequence[tuple[Option, list[int]]]) -> Iterator[_Batch]:
        for number, (option, replications) in enumerate(work):
            scenario, policy = pickle.dumps(option.scenario), option.policy.packed()
            size = 1 if option.policy.looks_ahead(option.scenario) else _MOST_RUNS_A_BATCH
            for first in range(0, len(replications), size):
                yield _Batch(number, scenario, policy, self.settings.seed, replications[first : first + size], self.how)

    def _results(self, batches: Iterator[_Batch], count: int) -> Iterable[tuple[int, dict[int, Run]]]:
        if self.settings.cluster is not None and count:
            return _on_cluster(self.settings.cluster, batches)
        if self._workers == 1 or count <= 1:
            return map(_run_batch, batches)
        from joblib import Parallel, delayed

        parallel: Any = Parallel(self._workers, return_as="generator_unordered", batch_size=1)  # pyright: ignore
        return parallel(delayed(_run_in_worker)(batch) for batch in batches)


def _on_cluster(address: str, batches: Iterator[_Batch]) -> Iterator[tuple[int, dict[int, Run]]]:
    """The scheduler gives a lost worker's batches to the others."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("--cluster needs Dask. Install it with: pip install 'meetpass[cluster]'") from None
    try:
        client: Any = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error}). Check the address.") from None
    with client:
        futures: Any = as_completed(
            [client.submit(_run_batch, batch, pure=False) for batch in batches], loop=client.loop
        )
        for future in futures:
            yield future.result()
