"""Positions and tags as programs for maps export them."""

import re
from collections.abc import Mapping
from typing import Any

from ...geometry import Position

_OTHER_TAG = re.compile(r'"((?:[^"\\]|\\.)*)"=>"((?:[^"\\]|\\.)*)"')


def position_of(east: float, north: float) -> Position:
    if not (abs(north) <= 90 and abs(east) <= 180):
        raise ValueError(f"{east:g}, {north:g} is no longitude and latitude; export it in EPSG:4326")
    return north, east


def with_other_tags(columns: Mapping[str, Any]) -> dict[str, str]:
    """GDAL gives a few tags a column each, and packs the rest into one."""
    tags = {key.lower(): str(value) for key, value in columns.items() if value not in (None, "")}
    return dict(_OTHER_TAG.findall(tags.get("other_tags", ""))) | tags
