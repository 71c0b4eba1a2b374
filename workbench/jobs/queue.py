"""Jobs in line for one worker process."""

import multiprocessing
import pickle
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from typing import Any, Literal

from ..folders import Folders
from . import worker

State = Literal["waiting", "running", "done", "failed", "cancelled"]

_SECONDS_TO_STOP = 20
"""A cancelled job may take so long to save what it has. Then its worker is killed."""
_SECONDS_BETWEEN_LOOKS = 0.02
_LOST = "The process that did this was killed, perhaps for lack of memory. Try it again."


@dataclass(eq=False)
class Job:
    task: Callable[..., dict[str, Any] | None]
    """It is called with a `Tell` and the arguments, and may return more news."""
    arguments: tuple[Any, ...]
    state: State = "waiting"
    news: dict[str, Any] = field(default_factory=dict)
    is_unwanted: bool = False
    ended: threading.Event = field(default_factory=threading.Event)

    def cancel(self) -> None:
        self.is_unwanted = True
        if self.state == "waiting":
            self.end("cancelled")

    def end(self, state: State) -> None:
        self.state, self.arguments = state, ()
        self.ended.set()


class JobQueue:
    """The worker is started when it is first needed, and then kept, since starting takes seconds."""

    def __init__(self, folders: Folders) -> None:
        self._folders = folders
        self._waiting: deque[Job] = deque()
        self._turn = threading.Condition()
        self._process: Any = None
        self._pipe: Any = None
        self._is_closed = False
        threading.Thread(target=self._serve, daemon=True).start()

    def add(self, job: Job) -> Job:
        with self._turn:
            self._waiting.append(job)
            self._turn.notify()
        return job

    def start_worker(self) -> None:
        with self._turn:
            if not self._is_closed and (self._process is None or not self._process.is_alive()):
                context = multiprocessing.get_context("spawn")
                self._pipe, theirs = context.Pipe()
                self._process = context.Process(target=worker.main, args=(theirs,))
                self._process.start()
                theirs.close()

    def close(self) -> None:
        self._is_closed = True
        self._end_worker()

    def _end_worker(self) -> None:
        with self._turn:
            if self._process is not None and self._process.is_alive():
                worker.end_with_its_children(self._process.pid)
                self._process.join()

    def _serve(self) -> None:
        for number in count():
            with self._turn:
                self._turn.wait_for(lambda: self._waiting)
                job = self._waiting.popleft()
            job.state, arguments = "running" if not job.is_unwanted else "cancelled", job.arguments
            if job.is_unwanted or self._is_closed:
                job.end("cancelled")
                continue
            with suppress(EOFError, OSError):
                self.start_worker()
                self._pipe.send((number, pickle.dumps((job.task, arguments, self._folders))))
                self._follow(number, job)
            if not job.ended.is_set():
                self._end_worker()
                job.news = job.news | ({} if job.is_unwanted else {"error": _LOST})
                job.end("cancelled" if job.is_unwanted else "failed")

    def _follow(self, number: int, job: Job) -> None:
        """Until the job ends, or its worker is gone or does not stop."""
        deadline = None
        while self._process.is_alive() and (deadline is None or time.monotonic() < deadline):
            if job.is_unwanted and deadline is None:
                self._pipe.send((number, None))
                deadline = time.monotonic() + _SECONDS_TO_STOP
            if deadline is not None and not job.news:
                # The worker is still starting, which a new one would have to do again.
                deadline = time.monotonic() + _SECONDS_TO_STOP
            if self._pipe.poll(_SECONDS_BETWEEN_LOOKS):
                ending, news = self._pipe.recv()
                job.news = job.news | news
                if ending is not None:
                    job.end(ending)
                    return
