"""How many workers to use."""

import os

from ..scenarios.errors import InputError

MOST_WORKERS = 256


def worker_count(wanted: int | None) -> int:
    """One a core, unless told otherwise."""
    if wanted is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if not 1 <= wanted <= MOST_WORKERS:
        raise InputError(f"the number of workers is {wanted}. Give 1 to {MOST_WORKERS}.")
    return wanted
