"""The time zone of a feed's timetable."""

from collections.abc import Collection
from contextlib import suppress

from ....errors import InputError
from ....schema.zones import known_zone
from ...wording import as_name, some
from .feed import AGENCIES, Feed


def time_zone(feed: Feed, agencies: Collection[str]) -> str | None:
    """All times are in the agency's zone, even at a stop in another. A fault here does not stop the import."""
    if (alone := feed.only(AGENCIES)) is None:
        return None
    rows = []
    with suppress(InputError):
        rows += alone.rows(AGENCIES)
    rows = [row for row in rows if row["agency_id"] in agencies] or rows
    names = list(dict.fromkeys(as_name(row["agency_timezone"]) for row in rows if row["agency_timezone"]))
    if names[1:]:
        feed.warnings.append(f"{AGENCIES}: has several time zones ({some(names)}); all times are taken as {names[0]}.")
    for name in names[:1]:
        with suppress(ValueError):
            return known_zone(name)
    fault = f"'{names[0]}' is no time zone" if names else "no agency_timezone can be read"
    feed.warnings.append(f"{AGENCIES}: {fault}; give the scenario a 'time_zone' before you compare it with a record.")
    return None
