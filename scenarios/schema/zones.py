"""The name of a time zone, and what a wrong one may have meant."""

from datetime import datetime
from zoneinfo import ZoneInfo, available_timezones

from ..errors import closest

_WELL_KNOWN = {
    "Africa": "Johannesburg Lagos Maputo Nairobi",
    "America": "Anchorage Chicago Denver Halifax Los_Angeles New_York Phoenix Regina St_Johns",
    "Asia": "Hong_Kong Jakarta Jerusalem Karachi Kolkata Manila Seoul Shanghai Tokyo",
    "Australia": "Adelaide Brisbane Darwin Perth Sydney",
    "Europe": "Berlin Dublin Helsinki Lisbon London Moscow",
    "Pacific": "Auckland",
}


def known_zone(name: str) -> str:
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        meant = " or ".join(_meant(name.strip())) or "Europe/Dublin"
        raise ValueError(f"unknown time zone '{name}'. Write the IANA name of your place, such as {meant}") from None


def _meant(name: str) -> list[str]:
    """Only places are offered. An abbreviation that is spelt much alike may be on the other side of the earth."""
    zones = (ZoneInfo(f"{area}/{city}") for area, cities in _WELL_KNOWN.items() for city in cities.split())
    seasons = datetime(2025, 1, 15), datetime(2025, 7, 15)
    if using_it := [zone.key for zone in zones if name.upper() in map(zone.tzname, seasons)]:
        return using_it
    if len(name) <= 5 and name.isupper():
        return []
    places = sorted(zone for zone in available_timezones() if "/" in zone and not zone.startswith("Etc/"))
    cities = {zone.rpartition("/")[2].replace("_", " "): zone for zone in reversed(places)}
    close = closest(name, places) if "/" in name else cities.get(closest(name, cities) or "")
    return [close] if close else []
