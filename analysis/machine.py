"""How many workers to use."""

from ..scenarios.errors import InputError

MOST_WORKERS = 256


def worker_count(wanted: int | None) -> int:
    """One a core, unless told otherwise."""
    if wanted is None:
        # It respects a container's quota.
        from joblib import cpu_count

        return min(MOST_WORKERS, cpu_count())
    if not 1 <= wanted <= MOST_WORKERS:
        raise InputError(f"the number of workers is {wanted}. Give 1 to {MOST_WORKERS}.")
    return wanted
