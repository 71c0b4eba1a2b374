"""What was inferred, and what looks wrong, in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from ...wording import counted, some, time_of_day
from .crossings import together
from .hops import Pair, pair, straight_metres
from .sections import Sections
from .trains import Passage, Train

_SUSPECT_LINKS, _SUSPECT_SHARE = 4, 1 / 3
"""A single line has its loops at stations, with few exceptions."""

_SLOWEST_KMH, _FASTEST_KMH, _SHORT_RUN_H, _LONGEST_STOP_H = 5, 400, 1 / 3, 6


def about_tracks(sections: Sections, by_link: Mapping[Pair, Sequence[Passage]], double_track: bool) -> Iterator[str]:
    links = {f"{a.name} - {b.name}": sections.parts(a, b) for way in sections.lines.values() for a, b in pairwise(way)}
    loops = [name for name, parts in links.items() if any(part.is_loop for part in parts)]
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
    if wide := list(dict.fromkeys(station.name for station in stations if (sections.tracks[station] or 0) > 1)):
        yield f"Two or more tracks at {counted(len(wide), 'station')}, where trains pass or turn: {some(wide, 12)}."
    called = {
        pair(a.station, b.station) for passages in by_link.values() for _, a, b in passages if a.calls and b.calls
    }
    guessed = [f"{a.name} - {b.name}" for a, b in by_link if (a, b) not in called]
    for what, names in (
        ("A track between stations that no train serves in turn, since one lies on the way", guessed),
        ("A passing loop where trains pass between stations", loops),
        ("Double track where trains meet at many points, or on a short stretch", [] if double_track else double),
        ("More than two tracks where trains run side by side", wider),
        ("Several blocks where trains follow each other closely", split),
    ):
        if names:
            yield f"{what}: {some(names)}."
    alike = ((a, b) for passages in by_link.values() for a, b in together(passages) if a.times == b.times)
    if coupled := list(dict.fromkeys(f"{a.train.name} with {b.train.name}" for a, b in alike)):
        yield (
            "Trains that run at the very same times got a track each. If they are coupled, shorten one and remove the "
            f"track: {some(coupled, 4)}."
        )


def about_times(trains: Sequence[Train]) -> Iterator[str]:
    arrivals = ((visit.due or 0, visit.arrival) for train in trains for visit in train.visits)
    if early := [due - arrival for due, arrival in arrivals if arrival < due]:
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
    """Speeds are as the crow flies, and allow a minute for rounding. A short run may be slow for a reason."""
    found: dict[str, str] = {}
    for train in trains:
        for a, b in pairwise(visit for visit in train.visits if visit.due is not None):
            trip, arrival, name = train.trip.id, b.due or 0, b.station.name
            km, hours = (straight_metres(a.station, b.station) or 0) / 1000, (arrival - a.departure) / 3600
            if km > _FASTEST_KMH * (hours + 1 / 60) or (hours > _SHORT_RUN_H and 0 < km < _SLOWEST_KMH * hours):
                found[trip] = f"{trip} runs {km:,.1f} km from {a.station.name} to {name} in {hours * 60:,.0f} min"
            elif b.departure - arrival > _LONGEST_STOP_H * 3600:
                found[trip] = f"{trip} stands in {name} until {time_of_day(b.departure)}"
    if found:
        which = f"{counted(len(found), 'trip')} ({some([*found.values()], 3)})"
        yield f"stop_times.txt: an absurd speed or stop in {which}; check those times, and the stations' coordinates."
