"""What was inferred, and what looks wrong, in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from .crossings import together
from .hops import Pair, pair, straight_metres
from .sections import Sections
from .trains import Passage, Train
from .wording import counted, some, time_of_day

_SUSPECT_LINKS, _SUSPECT_SHARE = 4, 1 / 3
"""A single line has its loops at stations, with few exceptions."""

_SLOWEST_KMH, _FASTEST_KMH = 5, 400
_LONG_RUN, _LONGEST_STOP = 20 * 60, 6 * 3600
"""A shorter run may be slow for a reason."""


def about_tracks(sections: Sections, by_link: Mapping[Pair, Sequence[Passage]], double_track: bool) -> Iterator[str]:
    links = {f"{a.name} - {b.name}": sections.parts(a, b) for way in sections.lines.values() for a, b in pairwise(way)}
    loops = [name for name, parts in links.items() if any(part.block.is_loop for part in parts)]
    double = [name for name, parts in links.items() if len(parts[0].tracks) == 2]
    wider = [name for name in double if any(part.tracks != (1, 1) for part in links[name])]
    split = [name for name, parts in links.items() if any(a.tracks == b.tracks for a, b in pairwise(parts))]
    if double_track:
        yield "Every line has a track for each direction, as you asked."
    else:
        yield (
            "The railway has the fewest tracks on which this day's timetable works. The real one may have more, and "
            "then copes better with delays. If all of it is double track, import it with --double-track."
        )
    between = len({*loops, *double})
    if not double_track and between >= max(_SUSPECT_LINKS, _SUSPECT_SHARE * len(links)):
        yield f"Trains pass on {between} of the {len(links)} stretches between stations: probably double track."
    stations = [station for way in sections.lines.values() for station in way]
    if wide := list(dict.fromkeys(own.name for own in stations if (sections.tracks[own] or 0) > 1)):
        yield f"Two or more tracks at {counted(len(wide), 'station')}, where trains pass or turn: {some(wide, 12)}."
    called = {pair(a.station, b.station) for own in by_link.values() for _, a, b in own if a.calls and b.calls}
    if guessed := [f"{a.name} - {b.name}" for a, b in by_link if (a, b) not in called]:
        yield f"A track between stations that no train serves in turn, since one lies on the way: {some(guessed)}."
    if loops:
        yield f"A passing loop where trains pass between stations: {some(loops)}."
    if double and not double_track:
        yield f"Double track where trains meet at many points, or on a short stretch: {some(double)}."
    if wider:
        yield f"More than two tracks where trains run side by side: {some(wider)}."
    if split:
        yield f"Several blocks where trains follow each other closely: {some(split)}."
    coupled = [
        f"{a.train.name} with {b.train.name}"
        for link in (pair(a, b) for way in sections.lines.values() for a, b in pairwise(way))
        for a, b in together(by_link[link])
        if a.is_forward == b.is_forward and a.end.arrival == b.end.arrival
        if a.start.departure == b.start.departure
    ]
    if coupled:
        yield (
            "Trains that run at the very same times got a track each. If they are coupled, shorten one and remove the "
            f"track: {some(list(dict.fromkeys(coupled)), 4)}."
        )


def about_times(trains: Sequence[Train]) -> Iterator[str]:
    if early := [
        own.due - own.arrival for train in trains for own in train.visits if own.due and own.due > own.arrival
    ]:
        yield (
            f"So that trains pass at stations, {counted(len(early), 'arrival')} came forward by up to "
            f"{max(early) / 60:.1f} min."
        )
    if passing := sum(not all(visit.calls for visit in train.visits) for train in trains):
        yield f"Stations on the way are passed without a call by {counted(passing, 'train')}, at interpolated times."
    if instant := sum(a.departure == b.arrival for train in trains for a, b in pairwise(train.visits)):
        yield f"The feed allows no time at all for {counted(instant, 'run')} from one station to the next."
    yield (
        "Trains have no length and need no headway. They take their timetabled running times, and make up time only "
        "where they stand longer than their route's shortest stop there. Nothing goes wrong until you add disturbances."
    )


def absurd_times(trains: Sequence[Train]) -> Iterator[str]:
    """Speeds are as the crow flies, and allow a minute for rounding."""
    found: dict[str, str] = {}
    for train in trains:
        for a, b in pairwise(own for own in train.visits if own.due is not None):
            km, seconds = (straight_metres(a.station, b.station) or 0) / 1000, (b.due or 0) - a.departure
            crawls = seconds > _LONG_RUN and 0 < km * 3600 < _SLOWEST_KMH * seconds
            if crawls or km * 3600 > _FASTEST_KMH * (seconds + 60):
                run = f"{km:,.1f} km from {a.station.name} to {b.station.name} in {seconds / 60:,.0f} min"
                found.setdefault(train.trip.id, f"{train.trip.id} runs {run}")
            elif b.departure - (b.due or 0) > _LONGEST_STOP:
                found.setdefault(
                    train.trip.id, f"{train.trip.id} stands in {b.station.name} until {time_of_day(b.departure)}"
                )
    if found:
        yield (
            f"stop_times.txt: an absurd speed or stop in {counted(len(found), 'trip')} ({some([*found.values()], 3)}); "
            "check those times, and the stations' coordinates."
        )
