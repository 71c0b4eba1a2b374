"""Make the runs of a study, each once. Where a run is made never changes its result."""

import hashlib
import pickle
import uuid
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

from ....dispatch.dispatchers.views import DispatcherError
from ....dispatch.problem import NEVER
from ....scenarios.disturbances.draws import Draws
from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from ....sim.runs import compile_rules, simulate
from ...machine import worker_count
from .case import Case, Packed, with_draw, with_edits
from .journal import Journal
from .outcome import Outcome
from .settings import Settings
from .workers import LostWorkersError, spread

MOST_REPLICATIONS = 1_000_000
_A_DRAW = 1009
"""So far apart are the replications of two draws of the inputs."""
_BATCHES_A_WORKER, _MOST_RUNS_A_BATCH = 2, 40
_A_CASE, _A_SECTION = 4000, 500
"""To build a case takes as much effort as so many moves, and so many more for each of its sections."""


class Doubt(NamedTuple):
    """Something that could make a finding mislead. `wording/doubts.py` has a sentence for each kind."""

    kind: str
    facts: dict[str, Any]


class _Batch(NamedTuple):
    study: str
    number: int
    case: Packed
    seed: int
    replications: Sequence[int]


def _play(packed: bytes, seed: int, scenario: Scenario, replication: int, until: int = NEVER) -> Record:
    # Unpacked anew, so that a dispatcher that keeps notes starts each run without them.
    policy = DispatcherSpec.unpacked(packed)
    record = simulate(Draws(scenario, seed, replication), policy.build(scenario), policy.label, until=until)
    if record.stuck:
        raise DispatcherError(record.stuck[0])
    return record


@lru_cache(maxsize=2)
def _unpacked(study: str, railway: bytes) -> Scenario:
    return pickle.loads(railway)


@lru_cache(maxsize=2)
def _edited(study: str, railway: bytes, edits: bytes, keeps_demand: bool) -> Scenario:
    return with_edits(_unpacked(study, railway), pickle.loads(edits), keeps_demand)


@lru_cache(maxsize=3)
def _prepared(study: str, case: Packed, seed: int) -> Callable[[int], Outcome]:
    """No two studies share one, because a file that the dispatcher reads may have changed between them."""
    try:
        scenario = with_draw(_edited(study, case.railway, case.edits, case.keeps_demand), case.draw)
    except InputError as error:
        refused = Outcome(str(error), is_unbuildable=True)
        return lambda _: refused
    return pickle.loads(case.method).prepare(scenario, partial(_play, case.policy, seed))


def _run_batch(batch: _Batch) -> tuple[int, dict[int, Outcome]]:
    make, runs = _prepared(batch.study, batch.case, batch.seed), {}
    first = batch.case.draw.number * _A_DRAW if batch.case.draw else 0
    for replication in batch.replications:
        try:
            runs[replication] = make(first + replication)
        except DispatcherError as error:
            runs[replication] = Outcome(str(error))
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
        self.effort = 0
        """Of all that has been asked for, whether it was made now or kept from before."""
        self._asked: dict[str, set[int]] = {}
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

    def runs(self, cases: Sequence[Case], replications: Sequence[int]) -> list[list[Outcome]]:
        """For each case, its runs in the order of the replications."""
        missing: dict[str, tuple[Case, list[int]]] = {}
        for case in cases:
            self.journal.expect(case.label, case.key)
            self.met_chance = self.met_chance or case.railway.is_random
            if case.policy.has_foresight(case.railway) and not self.has_doubted("foresight"):
                self.doubt("foresight")
            self.warnings |= dict.fromkeys(case.policy.ignores_right_of_way(case.railway))
            wanted = dict.fromkeys(n if case.is_random else 0 for n in replications)
            missing[case.key] = case, [n for n in wanted if (case.key, n) not in self.journal.runs]
        self._wanted -= sum(map(self.journal.resumed, missing))
        doubted = [(case, self.journal.to_repeat(case.key, case.policy.label)) for case, _ in missing.values()]
        for case, runs in self._made(doubted):
            self.journal.confirm(case.label, case.key, runs)
        self.report(0, sum(len(numbers) for _, numbers in missing.values()))
        for case, runs in self._made(list(missing.values())):
            self.journal.add(case.label, case.key, runs)
            self.report(len(runs))
        for case in cases:
            self._count(case, {n if case.is_random else 0 for n in replications})
        return [[self.journal.runs[o.key, n if o.is_random else 0] for n in replications] for o in cases]

    def _count(self, case: Case, replications: set[int]) -> None:
        if new := replications - self._asked.setdefault(case.key, set()):
            self._asked[case.key] |= new
            self.effort += _A_CASE + _A_SECTION * len(case.railway.network.sections if case.railway.network else ())
            self.effort += case.slowness * sum(self.journal.runs[case.key, n].effort for n in new)

    def _batches(self, work: Sequence[tuple[Case, list[int]]], count: int) -> Iterator[_Batch]:
        """Large, since each worker must prepare a case before its first run; but enough of them for all."""
        share = -(-count // (_BATCHES_A_WORKER * max(2, self.workers)))
        for number, (case, replications) in enumerate(work):
            size = max(1, min(share, _MOST_RUNS_A_BATCH // case.slowness))
            for first in range(0, len(replications), size):
                yield _Batch(self._id, number, case.packed, self.settings.seed, replications[first : first + size])

    def _made(self, work: Sequence[tuple[Case, list[int]]]) -> Iterator[tuple[Case, dict[int, Outcome]]]:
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
