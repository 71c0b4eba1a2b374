"""The features of a GeoPackage, which is an SQLite file with shapes in well-known binary."""

import math
import sqlite3
import struct
from collections.abc import Iterator, Sequence
from contextlib import closing
from io import BytesIO
from pathlib import Path

from ...geometry import Position
from .positions import position_of, with_other_tags
from .tags import Tags

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_POINT, _LINE, _POLYGON = 1, 2, 3
_WEB_MERCATOR, _ITS_RADIUS_M = 3857, 6_378_137


def read_geopackage(path: Path) -> Iterator[tuple[Sequence[Position], Tags]]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
            database.row_factory = sqlite3.Row
            layers = database.execute("SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns").fetchall()
            for table, column, system in layers:
                quoted = table.replace('"', '""')
                for row in map(dict, database.execute(f'SELECT * FROM "{quoted}"')):
                    shape, tags = row.pop(column), with_other_tags(row)
                    if shape and not shape[3] & 16 and ("railway" in tags or "public_transport" in tags):
                        lines = _lines(BytesIO(shape[8 + _ENVELOPE_BYTES[shape[3] >> 1 & 7] :]))
                        yield from (([_position(*point, system) for point in line], tags) for line in lines)
    except (sqlite3.Error, struct.error) as error:
        raise ValueError(str(error)) from None


def _position(x: float, y: float, system: int) -> Position:
    if system == _WEB_MERCATOR:
        x, y = math.degrees(x / _ITS_RADIUS_M), math.degrees(math.atan(math.sinh(y / _ITS_RADIUS_M)))
    return position_of(x, y)


def _lines(data: BytesIO) -> Iterator[list[tuple[float, float]]]:
    order = "<" if data.read(1) == b"\x01" else ">"

    def count() -> int:
        return struct.unpack(f"{order}I", data.read(4))[0]

    # The thousands say whether each point has a height, a measure or both.
    extras, kind = divmod(count(), 1000)
    size = (2, 3, 3, 4)[extras]
    for _ in range(1 if kind in (_POINT, _LINE) else count()):
        if kind > _POLYGON:
            yield from _lines(data)
            continue
        figures = size * (1 if kind == _POINT else count())
        values = struct.unpack(f"{order}{figures}d", data.read(8 * figures))
        yield list(zip(values[::size], values[1::size], strict=True))
