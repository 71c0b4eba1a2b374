"""The trips of one day, with their calls at stations."""

from bisect import bisect
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

from ....errors import InputError
from ...wording import counted, some, time_of_day
from .calendars import Calendar
from .feed import Feed
from .routes import FeedRoute, choose_routes, read_routes
from .stations import Station, read_stations
from .values import distance, seconds, whole

MOST_CALLS = 200_000
"""A scenario file holds about as many."""

_DAY = 24 * 3600
_LONGEST_RUN = _DAY // 2
"""A time that goes back is on the next day if the run is then shorter than this."""


class Call(NamedTuple):
    """Times are seconds from the start of the day. A call has both, or neither."""

    station: Station
    arrival: int | None
    departure: int | None
    travelled: float | None


@dataclass
class Trip:
    id: str
    short_name: str
    route: FeedRoute
    service: str
    blocks: list[str]
    """Several where coupled trips were made one."""
    shape: str
    calls: list[Call] = field(default_factory=list)
    frequencies: list[range] = field(default_factory=list)
    """Its departures. If there are any, the calls give only the times from stop to stop."""


class _StopTime(NamedTuple):
    sequence: int
    line: int
    stop: str
    arrival: int | None
    departure: int | None
    travelled: float | None


def too_large(source: str, what: str) -> InputError:
    return InputError(f"{source}: {what}, more than one scenario holds. Choose fewer routes with --routes.")


def read_trips(feed: Feed, when: date, wanted_routes: Sequence[str]) -> list[Trip]:
    """The trips of the chosen routes that run on the day, or an InputError with every mistake in them."""
    trips, overnight, every_id = _running(feed, when, wanted_routes)
    _add_frequencies(feed, trips | overnight)
    every_time = _stop_times(feed, trips | overnight, every_id)
    stop_times = {key: rows for key, rows in every_time.items() if key in trips}
    repeats = {key: max(1, sum(map(len, trip.frequencies))) for key, trip in trips.items()}
    if sum(len(rows) * repeats[key] for key, rows in stop_times.items()) > MOST_CALLS:
        raise too_large(feed.source, f"with frequencies.txt, the day has over {MOST_CALLS:,} calls")
    used: dict[str, dict[str, int]] = defaultdict(dict)
    for key, row in ((key, row) for key, rows in stop_times.items() for row in rows):
        used[row.stop].setdefault(key, row.line)
    consecutive = {(a.stop, b.stop) for rows in stop_times.values() for a, b in pairwise(rows)}
    stations = read_stations(feed, used, consecutive)
    feed.mistakes.raise_any()
    sound = [key for key in trips if key not in feed.bad_trips]
    usable = _usable(feed, [replace(trips[key], calls=_calls(stop_times.get(key, ()), stations)) for key in sound])
    first = min(trip.frequencies[0][0] if trip.frequencies else trip.calls[0].departure or 0 for trip in usable)
    if late := [key for key in overnight if key in every_time and _end(overnight[key], every_time[key]) > _DAY + first]:
        feed.warnings.append(
            f"left out {counted(len(late), 'trip')} of the day before that would still be on the way after "
            f"{time_of_day(first)} ({some(late)}), so the first hours are too quiet; add any that matter by hand."
        )
    return usable


def _end(trip: Trip, rows: Sequence[_StopTime]) -> int:
    shift = trip.frequencies[-1][-1] - (rows[0].departure or 0) if trip.frequencies else 0
    return (rows[-1].arrival or 0) + shift


def _running(feed: Feed, when: date, wanted_routes: Sequence[str]) -> tuple[dict[str, Trip], dict[str, Trip], set[str]]:
    """The trips of the day and of the day before, and the ids of all that the feed has."""
    routes = read_routes(feed)
    chosen = choose_routes(feed, routes, wanted_routes)
    trips: dict[str, Trip] = {}
    every_id: set[str] = set()
    for row in feed.rows("trips.txt"):
        key, route = row["trip_id"], row["route_id"]
        if route not in routes:
            row.mistake(f"route_id '{route}' is not in routes.txt. Add it there, or correct it.")
        elif route in chosen:
            blocks = [row["block_id"]] if row["block_id"] else []
            trip = Trip(key, row["trip_short_name"], routes[route], row["service_id"], blocks, row["shape_id"])
            if not key:
                row.mistake("trip_id is empty. Fill it in.")
            elif key in every_id and trips.get(key) != trip:
                row.mistake(f"two trips have the trip_id '{key}'. Change one.")
            trips[key] = trip
        every_id.add(key)
    services = {trip.service for trip in trips.values()}
    calendar = Calendar(feed, services)
    if unknown := sorted(services - calendar.services):
        feed.notes.append(f"Left out the trips of {counted(len(unknown), 'service')} in no calendar: {some(unknown)}.")
    today, yesterday = calendar.running(when), calendar.running(when - timedelta(when > date.min))
    if not today:
        feed.mistakes.raise_any()
        also = f" No calendar has the service_id {some(unknown)} of trips.txt." if unknown else ""
        raise InputError(f"{feed.source}: {calendar.no_service(when)}{also}")
    running = {key: trip for key, trip in trips.items() if trip.service in today}
    overnight = {key: trip for key, trip in trips.items() if trip.service in yesterday}
    feed.day_before = overnight.keys() - running
    return running, overnight, every_id


def _add_frequencies(feed: Feed, trips: Mapping[str, Trip]) -> None:
    for row in feed.rows("frequencies.txt", where=("trip_id", trips)):
        start, end = row.get("start_time", seconds), row.get("end_time", seconds)
        headway, frequencies = row.get("headway_secs", whole), trips[row["trip_id"]].frequencies
        if headway == 0:
            row.mistake("headway_secs is 0. Give the seconds between trains.")
        elif start is not None and end is not None and headway:
            # Where the two times are equal, the feed means one train.
            starts = range(start, max(end, start + 1), headway)
            place = bisect(frequencies, start, key=lambda other: other.start)
            frequencies.insert(place, starts)
            if end < start:
                row.mistake("end_time is before start_time. Past midnight, write 25:10:00.")
            elif any(b[0] <= a[-1] for a, b in pairwise(frequencies[max(0, place - 1) : place + 2])):
                row.mistake("overlaps an earlier row of its trip. Start each where the last ends.")


def _stop_times(feed: Feed, trips: Mapping[str, Trip], every_id: set[str]) -> dict[str, list[_StopTime]]:
    found: dict[str, list[_StopTime]] = defaultdict(list)
    strays, counts = [], Counter[bool]()
    for row in feed.rows("stop_times.txt", unless=("trip_id", every_id - trips.keys())):
        counts[is_before := row["trip_id"] in feed.day_before] += 1
        if counts[False] > MOST_CALLS:
            raise too_large(feed.source, f"stop_times.txt has over {MOST_CALLS:,} calls on that day")
        if row["trip_id"] not in trips:
            strays.append(row.line)
        elif counts[is_before] <= MOST_CALLS:
            sequence = row.get("stop_sequence", whole)
            arrival, departure = row.optional("arrival_time", seconds), row.optional("departure_time", seconds)
            times = (departure if arrival is None else arrival, arrival if departure is None else departure)
            travelled = row.optional("shape_dist_traveled", distance)
            found[row["trip_id"]].append(_StopTime(sequence or 0, row.line, row["stop_id"], *times, travelled))
    if strays:
        feed.notes.append(
            f"Left out {counted(len(strays), 'row')} of stop_times.txt whose trip is not in trips.txt, "
            f"the first in line {strays[0]}."
        )
    for rows in found.values():
        # A row that is merely repeated counts once.
        rows[:] = sorted({row._replace(line=0): row for row in rows}.values(), key=lambda row: row[:2])
    wrapped = [key for key, rows in found.items() if key not in feed.bad_trips and _put_in_order(feed, key, rows)]
    if wrapped := [key for key in wrapped if key not in feed.bad_trips and key not in feed.day_before]:
        feed.warnings.append(
            f"stop_times.txt: times that go back are taken to pass midnight, in trips {some(wrapped)}; "
            "if that is meant, write them as in 25:10:00."
        )
    return found


def _put_in_order(feed: Feed, trip: str, rows: list[_StopTime]) -> bool:
    """Note where the trip goes back in time. Returns whether a day had to be added to times past midnight."""
    for earlier, later in pairwise(rows):
        if earlier.sequence == later.sequence:
            message = f"trip '{trip}' has the stop_sequence {later.sequence} in line {earlier.line} too. Change one."
            feed.mistake("stop_times.txt", later.line, message, trip)
    for row in (row for row in (rows[0], rows[-1]) if row.arrival is None):
        feed.mistake("stop_times.txt", row.line, f"trip '{trip}' needs a time at each end. Add it.", trip)
    latest, wrapped = 0, False
    for number, row in enumerate(rows):
        if row.arrival is None or row.departure is None:
            continue
        times = []
        for time in (row.arrival, row.departure):
            if time < latest and (time - latest) % _DAY < _LONGEST_RUN:
                time, wrapped = latest + (time - latest) % _DAY, True
            elif time < latest:
                message = f"trip '{trip}' goes back in time, from {time_of_day(latest)} to {time_of_day(time)}."
                feed.mistake("stop_times.txt", row.line, f"{message} Correct the time, or the stop_sequence.", trip)
            times.append(latest := time)
        rows[number] = row._replace(arrival=times[0], departure=times[1])
    return wrapped


def _calls(rows: Sequence[_StopTime], stations: Mapping[str, Station]) -> list[Call]:
    """Calls in a row at platforms of one station become one."""
    calls: list[Call] = []
    for row in rows:
        call = Call(stations[row.stop], row.arrival, row.departure, row.travelled)
        if not calls or calls[-1].station != call.station:
            calls.append(call)
        elif call.arrival is not None:
            calls[-1] = call if calls[-1].arrival is None else call._replace(arrival=calls[-1].arrival)
    return calls


def _usable(feed: Feed, trips: Sequence[Trip]) -> list[Trip]:
    kept: dict[object, Trip] = {}
    short, copies = [trip.id for trip in trips if len(trip.calls) < 2], []
    for trip in (trip for trip in trips if len(trip.calls) > 1):
        times = (tuple(call[:3] for call in trip.calls), tuple(trip.frequencies))
        if kept.setdefault(times, trip) is not trip:
            copies.append(trip.id)
            kept[times].blocks += [block for block in trip.blocks if block not in kept[times].blocks]
    if not kept:
        why = next(iter(feed.bad_trips.values()), "Check trip_id in stop_times.txt.")
        raise InputError(f"{feed.source}: no sound trip of that day calls at two stations. {why}")
    if short:
        feed.notes.append(f"Left out {counted(len(short), 'trip')} with fewer than two stations: {some(short)}.")
    if copies:
        feed.notes.append(f"Left out {counted(len(copies), 'trip')} with the same calls as another: {some(copies)}.")
    return list(kept.values())
