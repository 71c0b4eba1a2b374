"""Make the runs of a study, each once. Where a run is made never changes its result."""

import hashlib
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ....dispatch.dispatchers.views import DispatcherError
from ....dispatch.problem import NEVER
from ....scenarios.disturbances.draws import Draws
from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from ....sim.runs import compile_rules, simulate
from ...machine import worker_count
from .journal import Journal
from .settings import Settings
from .workers import LostWorkersError, spread

Run = dict[str, Any]
"""What a method keeps of one run, as JSON could; or only a `failure`."""
Play = Callable[[Scenario, int, int], Record]
"""Simulates a replication of a scenario, up to a time. It raises DispatcherError if the run cannot go on."""

MOST_REPLICATIONS = 1_000_000
_BATCHES_A_WORKER, _MOST_RUNS_A_BATCH = 2, 40


class Method(Protocol):
    """A way to run a scenario and measure it. Its `repr` tells it from any other."""

    def is_random(self, scenario: Scenario) -> bool: ...

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Run]:
        """A function that makes the replication of that number."""
        ...


@dataclass(frozen=True, eq=False)
class Option:
    """One thing under study: a railway, a dispatcher, and how to measure them."""

    label: str
    scenario: Scenario
    policy: DispatcherSpec
    method: Method

    def __post_init__(self) -> None:
        self.policy.build(self.scenario)

    def first_run(self, seed: int) -> Record:
        return simulate(Draws(self.scenario, seed), self.policy.build(self.scenario), self.policy.label)

    @cached_property
    def key(self) -> str:
        parts = f"{self.scenario.fingerprint}/{self.policy.fingerprint()}/{self.method!r}"
        return hashlib.sha256(parts.encode()).hexdigest()[:24]

    @cached_property
    def packed(self) -> tuple[bytes, bytes, bytes]:
        return pickle.dumps(self.scenario), self.policy.packed(), pickle.dumps(self.method)

    @cached_property
    def is_random(self) -> bool:
        """Whether one replication can differ from another."""
        return self.method.is_random(self.scenario) or not self.policy.is_fixed_rule(self.scenario)

    @property
    def slowness(self) -> int:
        """About how many times as long its dispatcher makes a run take as a built-in rule does."""
        return 200 if self.policy.looks_ahead(self.scenario) else 1 if self.policy.is_rule(self.scenario) else 10


class Doubt(NamedTuple):
    """Something that could make a finding mislead. `wording/doubts.py` has a sentence for each kind."""

    kind: str
    facts: dict[str, Any]


class _Batch(NamedTuple):
    study: str
    number: int
    option: tuple[bytes, bytes, bytes]
    seed: int
    replications: Sequence[int]


def _play(packed: bytes, seed: int, scenario: Scenario, replication: int, until: int = NEVER) -> Record:
    # Unpacked anew, so that a dispatcher that keeps notes starts each run without them.
    policy = DispatcherSpec.unpacked(packed)
    record = simulate(Draws(scenario, seed, replication), policy.build(scenario), policy.label, until=until)
    if record.stuck:
        raise DispatcherError(record.stuck[0])
    return record


@lru_cache(maxsize=3)
def _prepared(study: str, scenario: bytes, policy: bytes, method: bytes, seed: int) -> Callable[[int], Run]:
    """No two studies share one, because a file that the dispatcher reads may have changed between them."""
    return pickle.loads(method).prepare(pickle.loads(scenario), partial(_play, policy, seed))


def _run_batch(batch: _Batch) -> tuple[int, dict[int, Run]]:
    make, runs = _prepared(batch.study, *batch.option, batch.seed), {}
    for replication in batch.replications:
        try:
            runs[replication] = make(replication)
        except DispatcherError as error:
            runs[replication] = {"failure": str(error)}
    return batch.number, runs


class Runner:
    """Makes each run once, however often a study asks for it."""

    def __init__(self, base: Scenario, settings: Settings, measured: object = "") -> None:
        """A study can be resumed only if what is `measured` has the same `repr`."""
        self.settings, self.workers = settings, worker_count(settings.workers)
        if settings.replications is not None and not 1 <= settings.replications <= MOST_REPLICATIONS:
            raise InputError(f"the number of replications is {settings.replications}. Give 1 to {MOST_REPLICATIONS:,}.")
        self.out = None if settings.out is None else Path(settings.out)
        study = f"{base.fingerprint}/{settings.seed}/{settings.warm_up_minutes}/{measured!r}/{version('meetpass')}"
        self.journal = Journal(self.out, hashlib.sha256(study.encode()).hexdigest()[:24])
        self._done = self._wanted = 0
        self._id = uuid.uuid4().hex
        self.base, self.met_chance = base, False
        self.warnings = dict.fromkeys(base.warnings)
        self.doubts: list[Doubt] = []
        if self.out is not None and (self.out / "movements.csv").is_file():
            self.warn(f"This study replaces the results of a run in {self.out.name}. Use another --out to keep both.")

    def warn(self, warning: str) -> None:
        self.warnings[warning] = None

    def doubt(self, kind: str, **facts: Any) -> None:
        self.doubts.append(Doubt(kind, facts))

    def has_doubted(self, kind: str) -> bool:
        return any(doubt.kind == kind for doubt in self.doubts)

    def expect(self, runs: int) -> None:
        """About so many more are to come. It serves only to tell the time that is left."""
        self._wanted = self._done + runs

    def report(self, finished: int, left: int = 0) -> None:
        """So many more runs are finished, and at least so many are left."""
        self._done += finished
        self._wanted = max(self._wanted, self._done + left)
        if self.settings.progress is not None:
            self.settings.progress(self._done, self._wanted)

    def runs(self, options: Sequence[Option], replications: Sequence[int]) -> list[list[Run]]:
        """For each option, its runs in the order of the replications."""
        missing: dict[str, tuple[Option, list[int]]] = {}
        for option in options:
            self.journal.expect(option.label, option.key)
            self.met_chance = self.met_chance or option.scenario.is_random
            if option.policy.has_foresight(option.scenario) and not self.has_doubted("foresight"):
                self.doubt("foresight")
            wanted = dict.fromkeys(n if option.is_random else 0 for n in replications)
            missing[option.key] = option, [n for n in wanted if (option.key, n) not in self.journal.runs]
        self._wanted -= sum(map(self.journal.resumed, missing))
        doubted = [(option, self.journal.to_repeat(option.key)) for option, _ in missing.values()]
        for option, runs in self._made(doubted):
            self.journal.confirm(option.label, option.key, runs)
        self.report(0, sum(len(numbers) for _, numbers in missing.values()))
        for option, runs in self._made(list(missing.values())):
            self.journal.add(option.label, option.key, runs)
            self.report(len(runs))
        return [[self.journal.runs[o.key, n if o.is_random else 0] for n in replications] for o in options]

    def _batches(self, work: Sequence[tuple[Option, list[int]]], count: int) -> Iterator[_Batch]:
        """Large, since each worker must prepare an option before its first run; but enough of them for all."""
        share = -(-count // (_BATCHES_A_WORKER * max(2, self.workers)))
        for number, (option, replications) in enumerate(work):
            size = max(1, min(share, _MOST_RUNS_A_BATCH // option.slowness))
            for first in range(0, len(replications), size):
                yield _Batch(self._id, number, option.packed, self.settings.seed, replications[first : first + size])

    def _made(self, work: Sequence[tuple[Option, list[int]]]) -> Iterator[tuple[Option, dict[int, Run]]]:
        """The runs, in batches, as they are finished."""
        work = [entry for entry in work if entry[1]]
        count = sum(len(numbers) for _, numbers in work)
        workers, cluster = self.workers if count > 1 else 1, self.settings.cluster if count else None
        if workers > 1 and cluster is None and not self._done:
            compile_rules(Draws(self.base))
        results = spread(_run_batch, self._batches(work, count), workers, cluster)
        try:
            yield from ((work[number][0], runs) for number, runs in results)
        except LostWorkersError as error:
            kept = f"The {len(self.journal.runs):,} finished runs are kept, and the same command goes on from them."
            raise InputError(f"{error} {kept if self.out else 'With --out, finished runs are kept.'}") from None
