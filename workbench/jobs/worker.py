"""The process that does jobs. It ends, with every process that it started, when the server does."""

import _thread
import os
import pickle
import queue
import signal
import threading
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import psutil


def end_with_its_children(process_id: int) -> None:
    with suppress(psutil.Error):
        process = psutil.Process(process_id)
        for one in (*process.children(recursive=True), process):
            with suppress(psutil.Error):
                one.kill()


class _Worker:
    def __init__(self, server: Connection) -> None:
        self._server = server
        self._jobs: queue.SimpleQueue[tuple[int, bytes]] = queue.SimpleQueue()
        self._running: int | None = None
        self._cancelled = -1

    def listen(self) -> None:
        """A server that is killed closes the pipe too."""
        with suppress(EOFError, OSError):
            while True:
                number, job = self._server.recv()
                if job is not None:
                    self._jobs.put((number, job))
                else:
                    self._cancelled = number
                    _thread.interrupt_main()
        end_with_its_children(os.getpid())

    def stop_if_cancelled(self, *_: object) -> None:
        """A study ends as it does on Ctrl-C, and so keeps what it knows."""
        if self._running == self._cancelled:
            self._running = None
            raise KeyboardInterrupt

    def tell(self, **news: Any) -> None:
        # An interruption must not cut a message short.
        running, self._running = self._running, None
        self._server.send((None, news))
        self._running = running
        self.stop_if_cancelled()

    def work(self) -> None:
        from ...dispatch.dispatchers.views import DispatcherError
        from ...scenarios.errors import InputError
        from .tasks import warm_up

        warm_up()
        while True:
            number, job = self._jobs.get()
            task, arguments, folders = pickle.loads(job)
            try:
                try:
                    self._running = number
                    self.tell(is_begun=True)
                    with folders.reading():
                        ending = "done", task(self.tell, *arguments) or {}
                finally:
                    self._running = None
            except KeyboardInterrupt:
                ending = "cancelled", {}
            except (InputError, DispatcherError) as error:
                ending = "failed", {"error": str(error)}
            except Exception as error:
                traceback.print_exc()
                ending = "failed", {"error": f"Meetpass itself failed ({error!r}). The terminal has the details."}
            self._server.send(ending)


def main(server: Connection) -> None:
    worker = _Worker(server)
    signal.signal(signal.SIGINT, worker.stop_if_cancelled)
    threading.Thread(target=worker.listen, daemon=True).start()
    worker.work()
