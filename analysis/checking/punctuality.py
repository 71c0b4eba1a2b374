"""Whether a scenario keeps its own timetable when nothing goes wrong."""

from collections.abc import Callable
from pathlib import Path

from ..result import StuckError
from ..running import run

_HALF_A_SECOND = 0.5 / 60


def off_timetable(file: Path, progress: Callable[[int, int], None] | None = None) -> list[str]:
    """A warning if, undisturbed, any train leaves its origin or a stop late, or ends late."""
    try:
        result = run(file, "fcfs", disturbed=False, progress=progress)
    except StuckError as error:
        return [f"{file}: undisturbed, it does not run to its end ({error.result.summary['stuck'][0]}); add tracks."]
    calls, trains = result.calls.set_index("train"), result.trains.set_index("train")
    started = result.movements.groupby("train")["leave"].first() - trains["depart"]
    stops = calls["depart"] - calls["due_depart"]
    late = [time for times in (started, stops, trains["lateness"]) for time in times[times > _HALF_A_SECOND].items()]
    if not late:
        return []
    names, (worst, minutes) = {name for name, _ in late}, max(late, key=lambda entry: entry[1])
    first = result.delays[result.delays["train"].isin(list(names))].sort_values("start")["section"].head(1)
    return [
        f"{file}: even undisturbed, {len(names):,} of {len(trains):,} trains miss a published time, {worst} by "
        f"{minutes:.1f} min, and studies would count that as delay; add a track near {', '.join(first) or 'its stops'}."
    ]
