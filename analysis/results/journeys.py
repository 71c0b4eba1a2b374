"""Where the head of a train that moves by physics was at each time, and how fast it went."""

from typing import NamedTuple

import numpy as np

from ...dispatch.motion.passage import Passage
from ...scenarios.formats.geometry import corners
from ...sim.record.record import Record


class Journey(NamedTuple):
    """Metres are counted along the train's way, whichever direction it runs in."""

    times: np.ndarray
    metres: np.ndarray
    speeds: np.ndarray
    blocks: dict[int, tuple[float, Passage]]
    """By operation, where its block begins."""


def journey(record: Record, train: int, starts: dict[int, int], end: int) -> Journey:
    """`starts` has the time of each operation, and `end` is that of the run."""
    rows, blocks, gone = [np.empty((3, 0))], {}, 0.0
    for number, until in zip(starts, [*list(starts.values())[1:], end], strict=False):
        if (drive := record.drives.get((train, number))) is not None:
            times, places, speeds = drive.trace(until)
            drive.forget()
            cells = drive.passage.cells
            rows.append(np.array([times, gone + places, speeds / cells.scales[cells.edges[1:-1].searchsorted(places)]]))
            blocks[number] = gone, drive.passage
            gone += drive.passage.length
    times, metres, speeds = np.hstack(rows)
    # Rounding at the change of blocks must not make a train go back.
    return Journey(np.maximum.accumulate(times), np.maximum.accumulate(metres), speeds, blocks)


def paths(journey: Journey) -> dict[int, list[tuple[int, float]]]:
    """By operation, times and how much of its block the head has run by then."""
    if not journey.blocks:
        return {}
    kept = corners(journey.times, journey.metres, journey.metres[-1] / 4000)
    times, metres, found = journey.times[kept], journey.metres[kept], {}

    def leaves(place: float) -> float:
        """A train that stands at the end of a block is still in it."""
        return float(np.interp(place + 0.01, journey.metres, journey.times))

    for number, (start, passage) in journey.blocks.items():
        first, last = leaves(start) if found else journey.times[0], leaves(start + passage.length)
        within = slice(times.searchsorted(first, "right"), times.searchsorted(last))
        places = [start, *metres[within], min(start + passage.length, metres[-1])]
        shares = np.clip((np.array(places) - start) / (passage.length or 1), 0, 1).tolist()
        found[number] = list(zip(map(round, [first, *times[within], last]), shares, strict=True))
    return {number: path if journey.blocks[number][0] <= metres[-1] + 0.01 else [] for number, path in found.items()}
