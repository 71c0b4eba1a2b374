"""How long the workbench takes from an edit of `coal` to its first figure, beside the time of the whole comparison.

Usage: python benchmarks/first_figure.py
"""

import contextlib
import tempfile
import time
from pathlib import Path

import psutil
from meetpass.workbench.application import Application
from meetpass.workbench.comparisons import Comparisons
from meetpass.workbench.folders import Folders
from meetpass.workbench.jobs.queue import JobQueue
from meetpass.workbench.workspace import Workers

EDITS = (
    {"add_siding": "T5", "length_m": 3300},
    {"add_track": "J Mine"},
    {"set": "fleets.Coal.load", "to": "3h"},
    {"add_signals": "T3"},
)


def processor_seconds() -> float:
    """Of the server and its worker."""
    server = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (server, *server.children()))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        folders = Folders(Path.cwd(), Path.cwd())
        with contextlib.closing(JobQueue(folders)) as queue:
            application = Application(folders, Workers(Comparisons(queue), queue, queue))
            file = application.answer("from_example", None, {"name": "coal"})["file"]

            def wait_for(key: str) -> None:
                while key not in (told := application.answer("progress", file, {"comparing": "draft"})["comparison"]):
                    assert told["state"] != "failed", told["error"]
                    time.sleep(0.1)

            wait_for("looks")
            for edit in EDITS:
                began, began_on_clock = processor_seconds(), time.monotonic()
                application.answer("add", file, {"edits": [edit]})
                wait_for("looks")
                first, on_clock = processor_seconds() - began, time.monotonic() - began_on_clock
                print(f"{edit}: {first:.2f} s of processor time, {on_clock:.2f} s on the clock")
            wait_for("replications")
            print(f"The last comparison took {(processor_seconds() - began) / first:.1f} times as long in all.")


if __name__ == "__main__":
    main()
