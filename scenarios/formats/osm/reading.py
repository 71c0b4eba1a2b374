"""OpenStreetMap's own formats, Overpass JSON and GeoJSON."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...errors import InputError, sentence
from ..geometry import Position
from .features import RailMap, Tags
from .geopackage import read_geopackage
from .positions import position_of, with_other_tags

_FORMATS = "Give a .osm, .osm.pbf, Overpass JSON, GeoJSON or GeoPackage file."
_LARGE_FILE = 30_000_000
_KEYS = ("railway", "public_transport")


def read_map(paths: Sequence[Path]) -> RailMap:
    found = RailMap()
    for path in paths:
        try:
            with path.open("rb") as file:
                start = file.read(4096)
            for points, tags in _features(path, start):
                found.add(points, tags)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}. Check the name.") from None
        except InputError:
            raise
        except (RuntimeError, ValueError, KeyError, TypeError, AttributeError, IndexError) as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else sentence(error)[:200].rstrip(".")
            raise InputError(f"{path}: is cut off or is no map ({why}). Fetch it again. {_FORMATS}") from None
    if not found.ways:
        names = ", ".join(map(str, paths))
        raise InputError(f"{names}: has no railway track in use. Fetch the ways tagged railway=rail, with their nodes.")
    return found


def _features(path: Path, start: bytes) -> Iterator[tuple[Sequence[Position], Tags]]:
    """A file goes by what it holds, and not by its name."""
    if start.startswith(b"SQLite format 3"):
        return read_geopackage(path)
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    if text.startswith(b"{"):
        tree = json.loads(path.read_bytes())
        if "runtime error" in str(tree.get("remark")):
            raise InputError(f"{path}: Overpass broke off this extract ({tree['remark']}). Fetch a smaller area.")
        return _overpass(tree["elements"]) if "elements" in tree else _geojson(tree)
    kinds = {"pbf": b"OSMHeader" in start[:64], "osm": b"<osm" in text}
    kinds |= {"osm.gz": start.startswith(b"\x1f\x8b"), "osm.bz2": start.startswith(b"BZh")}
    if (kind := next((name for name, is_it in kinds.items() if is_it), None)) is None:
        raise InputError(f"{path}: is no map that Meetpass reads. {_FORMATS}")
    return _osm(path, kind)


def _pieces(points: Sequence[Position | None]) -> Iterator[list[Position]]:
    """An extract may lack the nodes of a way that lie beyond its edge."""
    piece: list[Position] = []
    for point in (*points, None):
        if point is not None:
            piece.append(point)
        elif piece:
            yield piece
            piece = []


def _osm(path: Path, kind: str) -> Iterator[tuple[Sequence[Position], Tags]]:
    """Read twice, since nodes may come after their ways, and only those of the railway need be kept."""
    try:
        import osmium.filter
        import osmium.io
        import osmium.osm
    except ImportError:
        raise InputError(f"{path}: reading this format needs pyosmium. Run: pip install 'meetpass[maps]'") from None

    def each(entities: Any, *filters: Any) -> Any:
        processor = osmium.FileProcessor(osmium.io.File(str(path.resolve()), kind), entities)
        for kept in filters:
            processor.with_filter(kept)
        return processor

    ways = []
    for thing in each(osmium.osm.NODE | osmium.osm.WAY, osmium.filter.KeyFilter(*_KEYS)):
        if thing.is_way():
            ways.append(([node.ref for node in thing.nodes], dict(thing.tags)))
        elif thing.location.valid():
            yield [(thing.lat, thing.lon)], dict(thing.tags)
    wanted = {number for numbers, _ in ways for number in numbers}
    # The filter is quick but takes over a gigabyte. It does not take the numbers below 0 that an editor gives.
    is_large = path.stat().st_size > _LARGE_FILE
    filters = [osmium.filter.IdFilter(wanted)] if is_large and min(wanted, default=0) > 0 else []
    nodes = (node for node in each(osmium.osm.NODE, *filters) if node.id in wanted and node.location.valid())
    at = {node.id: (node.lat, node.lon) for node in nodes}
    yield from ((piece, tags) for numbers, tags in ways for piece in _pieces(list(map(at.get, numbers))))


def _overpass(elements: Sequence[dict[str, Any]]) -> Iterator[tuple[Sequence[Position], Tags]]:
    at = {
        node["id"]: position_of(node["lon"], node["lat"])
        for node in elements
        if node["type"] == "node" and "lat" in node
    }
    for element in (element for element in elements if "tags" in element):
        if element["type"] == "node":
            points = [at.get(element["id"])]
        elif "geometry" in element:
            points = [point and position_of(point["lon"], point["lat"]) for point in element["geometry"]]
        else:
            points = list(map(at.get, element.get("nodes", ())))
        yield from ((piece, with_other_tags(element["tags"])) for piece in _pieces(points))


def _geojson(tree: dict[str, Any]) -> Iterator[tuple[Sequence[Position], Tags]]:
    def lines(coordinates: Any) -> Iterator[list[Position]]:
        if coordinates and not isinstance(coordinates[0], list):
            yield [position_of(*coordinates[:2])]
        elif coordinates and coordinates[0] and not isinstance(coordinates[0][0], list):
            yield [position_of(*point[:2]) for point in coordinates]
        else:
            yield from (line for part in coordinates for line in lines(part))

    for feature in [tree] if tree.get("type") == "Feature" else tree["features"]:
        properties, geometry = feature.get("properties") or {}, feature.get("geometry") or {}
        tags = with_other_tags(properties["tags"] if isinstance(properties.get("tags"), dict) else properties)
        for part in geometry.get("geometries", [geometry]):
            yield from ((line, tags) for line in lines(part.get("coordinates", [])))
