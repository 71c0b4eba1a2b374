"""One day of a GTFS feed as the text of a scenario file."""

import datetime
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError
from ...reading.yaml_tree import LARGEST_YAML
from ...schema.scenario import MOST_TRACKS
from ..wording import as_name, counted, some
from .inferring.assumptions import about_times, about_tracks, absurd_times
from .inferring.classes import classes_of
from .inferring.hops import measure_hops
from .inferring.layout import Layout
from .inferring.meets import move_to_stations
from .inferring.sections import Sections
from .inferring.tracks import blocks_of, most_at_once, station_tracks
from .inferring.trains import make_trains, passages_by_link
from .reading import values
from .reading.agencies import time_zone
from .reading.feed import open_feed
from .reading.trips import read_trips, too_large
from .writing import scenario_text

MOST_ON_A_LINK = MOST_TRACKS // 2


class Imported(NamedTuple):
    text: str
    """The scenario file."""
    summary: dict[str, Any]


def scenario_name(feed: Path, date: str) -> str:
    return f"{as_name(feed.absolute().name.removesuffix('.zip')).strip('.') or 'gtfs'}-{_day(date)}"


def import_gtfs(
    path: Path,
    date: str,
    routes: Sequence[str] = (),
    double_track: bool = False,
    encoding: str | None = None,
    skip_bad_trips: bool = False,
) -> Imported:
    """The trains of one day, on the tracks that they need. The summary's `assumptions` say what the feed left open."""
    day = _day(date)
    with open_feed(path, encoding, skip_bad_trips) as opened:
        trips = read_trips(opened, day, routes)
        hops = measure_hops(opened, trips)
        opened.mistakes.raise_any()
        zone = time_zone(opened, {trip.route.agency for trip in trips})
    layout = Layout(trips, hops)
    trains, connections = make_trains(trips, layout, opened.notes)
    by_link = passages_by_link(trains)
    for (a, b), on_link in by_link.items():
        if most_at_once([min(p.times) for p in on_link], [max(p.times) for p in on_link]) > MOST_ON_A_LINK:
            crowd = f"over {MOST_ON_A_LINK} trains are between {a.name} and {b.name} at once"
            raise InputError(f"{path}: {crowd}. Check the times, and that headway_secs is in seconds.")
    double = move_to_stations(trains, by_link, by_link if double_track else ())
    blocks = {link: blocks_of(passages, link in double) for link, passages in by_link.items()}
    tracks = station_tracks(trains, blocks)
    if crowded := next((station for station, count in tracks.items() if count > MOST_TRACKS), None):
        raise InputError(f"{path}: over {MOST_TRACKS} trains stand in {crowded.name} at once. Check its times.")
    classes = classes_of(trains)
    sections = Sections(layout, blocks, tracks, trains, classes)
    notes = [*about_tracks(sections, by_link, double_track), *opened.notes, *about_times(trains)]
    warnings = [*opened.warnings, *absurd_times(trains)]
    if bad := opened.bad_trips:
        warnings.append(f"left out {counted(len(bad), 'bad trip')} ({some([*bad])}); the scenario lists each mistake.")
    comments = [
        *notes,
        *(f"Warning: {warning}" for warning in warnings),
        *(f"Left out {key}: {bad[key]}" for key in bad),
    ]
    text = scenario_text(scenario_name(path, date), zone, comments, sections, classes, trains, connections)
    if len(text) > LARGEST_YAML:
        raise too_large(str(path), f"the day takes over {LARGEST_YAML // 10**6} MB to write")
    summary = {
        "date": str(day),
        "routes": list(dict.fromkeys(trip.route.name for trip in trips)),
        "trains": len(trains),
        "stations": len(tracks),
        "assumptions": notes,
        "warnings": [*opened.guesses.values(), *(f"{path}: {warning}" for warning in warnings)],
        "bad_trips": bad,
    }
    return Imported(text, summary)


def _day(date: str) -> datetime.date:
    try:
        return values.day(date.strip())
    except ValueError:
        raise InputError(f"'{date}' is not a date. Write the year first, as in 2026-04-15.") from None
