"""What the map lacks, in sentences."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise
from statistics import median

from ..wording import counted, some
from .parallels import SideTrack
from .places import in_words
from .reading.tags import is_one_of_several
from .sections import BLOCK_KM, THROAT_M, MappedLine
from .tracks import TrackPiece, on_the_map

_LONG_GAP, _SHORT_KM, _ALONE_KM = 2, 8, 30
_TOO_STEEP = 35
"""Per mille. Few railways without a rack are steeper."""


def single_gaps(line: MappedLine) -> list[tuple[float, float, str]]:
    """Where each stretch of single track begins and ends, in metres and in words."""
    places = [(stop.start, stop.end, stop.name) for stop in line.stops if stop.tracks != 1]
    places += [
        (double.start, double.end, f"the double track at km {max(0, double.start) / 1000:,.0f}")
        for double in line.double
    ]
    found, reach = [], 0.0
    for (_, end, here), (start, _, there) in pairwise(sorted(places)):
        reach = max(reach, end)
        found += [(reach, start, f"{here} to {there}")] * (start - reach > 1)
    return found


def warnings(line: MappedLine) -> Iterator[str]:
    for doubts in (_of_loops, _of_the_route, _of_speeds, _of_double_track, _of_gradients):
        yield from doubts(line)
    yield "Loops are measured from switch to switch. Their usable lengths are shorter, often by 50 to 150 m."


def _length(metres: float) -> str:
    return f"{metres:,.0f} m" if metres < 1000 else f"{metres / 1000:,.1f} km"


def _stretches(line: MappedLine, stretches: Iterable[tuple[float, float]]) -> str:
    ends = ((max(0, start), min(end, line.corridor.length)) for start, end in sorted(stretches))
    return some([f"km {start / 1000:,.1f} to {end / 1000:,.1f}" for start, end in ends if start < end])


def _where(line: MappedLine, sides: Iterable[SideTrack]) -> str:
    return _stretches(line, {(side.start, side.end) for side in sides})


def _metres(line: MappedLine, holds: Callable[[TrackPiece], bool]) -> float:
    return sum(link.metres for _, link in line.corridor.links if holds(link))


def _of_loops(line: MappedLine) -> Iterator[str]:
    gaps = [((end - start) / 1000, where) for start, end, where in single_gaps(line)]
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
    if left_out := [f"{name} (at {stop.name})" for name, stop in line.stations_left_out()]:
        yield (
            f"These stations share a loop with another, or lie close to one, and have no section of their own: "
            f"{some(left_out, 20)}. Give a train that calls there a stop at the section in brackets."
        )
    if staggered := [
        f"{before.name} and {after.name}"
        for before, after in pairwise(stop for stop in line.stops if stop.loop)
        if before.loop and after.loop and after.loop.switches[0] < before.loop.switches[1] + 1
    ]:
        yield (
            f"These loops are staggered, and each is taken to hold only a train of its own length: {some(staggered)}. "
            "If the signals let a longer train stand across both, join them into one."
        )


def _of_the_route(line: MappedLine) -> Iterator[str]:
    corridor = line.corridor
    if minor := _metres(line, lambda link: link.way.is_minor):
        yield (
            f"The map has no other route, so {_length(minor)} of this one is on a light, tourist or preserved railway. "
            "Check that your trains can use it."
        )
    if turns := [
        f"km {at / 1000:,.1f} ({in_words(on_the_map(corridor.at(at)))})"
        for (at, _), moves in zip(corridor.links[1:], pairwise(corridor.route), strict=True)
        if corridor.tracks.may_be_a_diamond(*moves)
    ]:
        yield (
            f"The route turns where two lines cross, and the map shows no switch there: {some(turns)}. "
            "Check that the crossing has a slip."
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


def _of_speeds(line: MappedLine) -> Iterator[str]:
    limits = line.limits
    if unread := sorted({tag for _, link in line.corridor.links for tag in link.way.unread_limits}):
        yield f"These limits in the map are no speed that a train could run, and were passed over: {some(unread)}."
    if assumed := sum(end - start for start, end, own in limits.parts if None in own[2:]):
        ways = ", in one direction or both" if any(own[2:].count(None) == 1 for *_, own in limits.parts) else ""
        yield (
            f"The map has no speed limit on {_length(assumed)} of the line{ways}, "
            f"so {limits.assumed_kmh:g} km/h is assumed there. Correct it in the scenario, or import with --speed."
        )
    if lower := [(end - start, own) for start, end, own in limits.parts if own[2:] != own[:2]]:
        for_all = sum(metres for metres, own in lower if min(filter(None, own[2:])) < limits.freight_kmh)
        yield (
            f"The map has limits for freight trains on {_length(sum(metres for metres, _ in lower))} of the line. "
            f"Give no class of freight a 'speed_kmh' above {limits.freight_kmh:g}, its highest limit."
        ) + (
            f" On {_length(for_all)} it must run slower than that, and the scenario holds passenger trains to the same "
            "limit there."
            if for_all
            else ""
        )
    if fast := [stop for stop in line.stops[1:-1] if stop.loop and not any(limits.lowest_on(stop.loop.sides[0]))]:
        yield (
            f"The map has no limit for the second track at {counted(len(fast), 'loop')}, so trains take it at the "
            "line's speed. Give the network a 'turnout_kmh'."
        )


def _of_double_track(line: MappedLine) -> Iterator[str]:
    parallels = line.parallels
    if km := sum(stretch.end - stretch.start for stretch in line.double) / 1000:
        yield (
            f"On the {km:,.1f} km of double track, each direction is assumed to have its own track, with a signal "
            f"about every {BLOCK_KM} km."
        )
    if where := _where(line, (side for own in parallels.found for side in own.sides if not side.is_drawn)):
        yield f"The map draws one track but says that there are more, and was believed: {where}. Check it."
    if where := _where(line, parallels.unconnected):
        yield (
            f"No switch joins the second track to the first: {where}. It is taken to be part of this line. "
            "If it is another railway, remove 'tracks' there."
        )
    if where := _where(line, parallels.other_lines):
        yield (
            f"A track runs beside the line with no switch between them: {where}. It is taken to be another railway. "
            "If it is this line's second track, give those sections 'tracks'."
        )
    further = (side for own in line.double for side in own.sides if all(side is not kept for kept in own.through))
    if where := _where(line, further):
        yield f"The double track has further tracks that are left out: {where}. Add any on which trains are overtaken."
    if lacking := sum(
        link.metres
        for at, link in line.corridor.links
        if is_one_of_several(link.way.tags)
        and not any(own.start - THROAT_M < at + link.metres / 2 < own.end + THROAT_M for own in parallels.found)
    ):
        yield (
            f"On {_length(lacking)} of the single track, the map's tags suggest double track, but no second track was "
            "found beside it. That may be missing, or may take a course of its own. Check it."
        )


def _of_gradients(line: MappedLine) -> Iterator[str]:
    if (profile := line.profile) is None:
        yield (
            "The map has no gradients, so the line is level. Heavy trains may take much longer than they do here. "
            "Import it with --terrain to estimate them."
        )
        return
    forward, backward = profile.steepest()
    yield (
        "The gradients are an estimate, from smoothed heights of the ground and not of the rails. They may be off by "
        "several per mille, and by more in steep or wooded country. A short bank is missed. The steepest climbs are "
        f"{forward:.0f} per mille towards {line.stops[-1].name} and {backward:.0f} towards {line.stops[0].name}. "
        "Check them against the railway's ruling gradient before you trust a running time or a train's load."
    )
    if where := _stretches(line, profile.steeper_than(_TOO_STEEP)):
        yield (
            f"These stretches are steeper than {_TOO_STEEP} per mille, as few railways are: {where}. "
            "The map may lack a tunnel or a bridge there, or the line may lie in a gorge. Correct their profile."
        )
    if where := _stretches(line, profile.unknown):
        yield f"The terrain has no heights for these stretches, so the line runs straight on or level there: {where}."
