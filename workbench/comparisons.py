"""The comparisons with the unchanged railway that pages are showing. The newest edit goes first."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from typing import Any

from ..analysis.experiments.measuring.measures import THROUGHPUT, measures
from ..scenarios.scenario import Scenario
from .jobs import tasks
from .jobs.queue import Job, JobQueue

_MOST_KEPT = 200
_USUAL = (THROUGHPUT, "weighted_delay")


def measures_of(railways: Sequence[Scenario]) -> dict[str, str]:
    """The words of those that they all have, by the names that commands take. The main one is first."""
    known = [one for one in measures((5, 15)) if all(map(one.applies, railways))]
    known.sort(key=lambda one: _USUAL.index(one.name) if one.name in _USUAL else len(_USUAL))
    return {"throughput" if one.name == THROUGHPUT else one.name: one.words for one in known}


class Comparisons:
    def __init__(self, queue: JobQueue) -> None:
        self._queue, self._lock = queue, threading.Lock()
        self._jobs: OrderedDict[tuple[str, ...], Job] = OrderedDict()

    def latest(self, railways: Sequence[Scenario], measure: str, is_wanted_first: bool) -> dict[str, Any]:
        """What is known so far. One that is new, or that is wanted first, cancels all others."""
        key = (measure, *(railway.fingerprint for railway in railways))
        with self._lock:
            job = self._jobs.get(key)
            others = [other for other in self._jobs.values() if other is not job and not other.ended.is_set()]
            is_dropped = job is not None and job.is_unwanted and job.state != "done"
            is_dropped |= job is not None and job.state == "failed" and is_wanted_first
            # A second page that only goes on asking waits for its turn, or the two would cancel each other for ever.
            if job is None or (is_dropped and (is_wanted_first or not others)):
                for other in others:
                    other.cancel()
                job = self._jobs[key] = self._queue.add(Job(tasks.compare, (railways, measure)))
            self._jobs.move_to_end(key)
            if len(self._jobs) > _MOST_KEPT:
                self._jobs.popitem(last=False)
        return job.news | {"state": job.state if job.state in ("done", "failed") else "running"}
