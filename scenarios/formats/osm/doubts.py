"""What the map lacks, in sentences."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median

from ..wording import counted, some
from .places import in_words
from .sections import BLOCK_KM, MappedLine
from .tracks import on_the_map

_LONG_GAP, _SHORT_KM, _ALONE_KM = 2, 8, 30


def single_gaps(line: MappedLine) -> list[tuple[float, str]]:
    """The km of each stretch of single track, and where it lies."""
    places = [(stop.start, stop.end, stop.name) for stop in line.stops if stop.tracks != 1]
    places += [
        (double.start, double.end, f"the double track at km {max(0, double.start) / 1000:,.0f}")
        for double in line.double
    ]
    found, reach = [], 0.0
    for (_, end, here), (start, _, there) in pairwise(sorted(places)):
        reach = max(reach, end)
        found += [((start - reach) / 1000, f"{here} to {there}")] * (start - reach > 1)
    return found


def warnings(line: MappedLine, speed_kmh: float) -> Iterator[str]:
    corridor, gaps = line.corridor, single_gaps(line)
    long = []
    for number, (km, where) in enumerate(gaps):
        others = [gap for other, (gap, _) in enumerate(gaps) if other != number]
        long += [(km, where)] * (km > (max(_SHORT_KM, _LONG_GAP * median(others)) if others else _ALONE_KM))
    if long:
        listed = some([f"{where} ({km:,.0f} km)" for km, where in sorted(long, reverse=True)])
        usual = f"far longer than the usual {median(km for km, _ in gaps):,.0f} km" if gaps[2:] else "long"
        yield (
            f"These gaps between loops are {usual}: {listed}. The map may lack a loop there, and a missing loop makes "
            "a false bottleneck. Check them against the railway's own list before you trust a study."
        )
    if bare := [stop.name for stop in line.stops if stop.tracks == 1]:
        yield (
            f"The map shows no loop at {counted(len(bare), 'station')}: {some(bare, 20)}. "
            "Give 'tracks: 2' and a length to any that has one."
        )
    if breaks := [
        f"{max(1, link.metres):,.0f} m at km {at / 1000:,.1f} ({in_words(on_the_map(corridor.at(at)))})"
        for at, link in corridor.links
        if link.is_break
    ]:
        yield (
            f"The mapped track has {counted(len(breaks), 'break')} that the import bridged: {some(breaks)}. "
            "Check that the line goes through."
        )
    if assumed := sum(link.metres for _, link in corridor.links if link.way.speed_kmh is None):
        length = f"{assumed:,.0f} m" if assumed < 1000 else f"{assumed / 1000:,.1f} km"
        yield (
            f"The map has no speed limit on {length} of the line, so "
            f"{speed_kmh:g} km/h is assumed there. Correct it in the scenario, or import with --speed."
        )
    if km := sum(stretch.end - stretch.start for stretch in line.double) / 1000:
        yield (
            f"On the {km:,.1f} km of double track, each direction is assumed to have its own track, with a signal "
            f"about every {BLOCK_KM} km."
        )
    yield "The map has no gradients, so the line is level. Heavy trains may take much longer than they do here."
    yield "Loops are measured from switch to switch. Their usable lengths are shorter, often by 50 to 150 m."
