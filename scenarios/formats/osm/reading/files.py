"""OpenStreetMap's own formats, Overpass JSON and GeoJSON."""

import bz2
import gzip
import json
import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ....errors import InputError, sentence
from ...geometry import Position
from .features import RailMap
from .geopackage import read_geopackage
from .positions import position_of, with_other_tags
from .tags import Tags

_FORMATS = "Give a .osm, .osm.pbf, Overpass JSON, GeoJSON or GeoPackage file."
_LARGE_FILE = 30_000_000
_KEYS = ("railway", "public_transport")
_OPENERS: dict[str, Any] = {"osm": open, "osm.gz": gzip.open, "osm.bz2": bz2.open}
_BEYOND_OSMIUM = re.compile(rb"<remark|action\s*=\s*.delete")
_CHUNK = 1 << 22
_OF_A_BAD_FILE = (
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    EOFError,
    expat.ExpatError,
    zlib.error,
)


def read_map(paths: Sequence[Path]) -> RailMap:
    found = RailMap()
    for path in paths:
        try:
            with path.open("rb") as file:
                start = file.read(4096)
            for points, tags in _features(path, start):
                found.add(points, tags)
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror or error}. Check the name.") from None
        except InputError:
            raise
        except _OF_A_BAD_FILE as error:
            why = f"it lacks {error}" if isinstance(error, KeyError) else sentence(error)[:200].rstrip(".")
            raise InputError(f"{path}: is cut off or is no map ({why}). Fetch it again. {_FORMATS}") from None
    if not found.ways:
        names = ", ".join(map(str, paths))
        raise InputError(f"{names}: has no railway track in use. Fetch the ways tagged railway=rail, with their nodes.")
    found.assume_gauges()
    return found


def _features(path: Path, start: bytes) -> Iterator[tuple[Sequence[Position], Tags]]:
    """A file goes by what it holds, and not by its name."""
    if start.startswith(b"SQLite format 3"):
        return read_geopackage(path)
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    if text.startswith(b"{"):
        tree = json.loads(path.read_bytes())
        _check_remark(path, str(tree.get("remark")))
        return _overpass(tree["elements"]) if "elements" in tree else _geojson(tree)
    kinds = {"pbf": b"OSMHeader" in start[:64], "osm": b"<osm" in text}
    kinds |= {"osm.gz": start.startswith(b"\x1f\x8b"), "osm.bz2": start.startswith(b"BZh")}
    if (kind := next((name for name, is_it in kinds.items() if is_it), None)) is None:
        raise InputError(f"{path}: is no map that Meetpass reads. {_FORMATS}")
    return _osm(path, kind)


def _check_remark(path: Path, remark: str) -> None:
    if "runtime error" in remark:
        why = " ".join(remark.split())[:200]
        raise InputError(f"{path}: Overpass broke off this extract ({why}). Fetch a smaller area.")


def _deleted_in_xml(path: Path, kind: str) -> set[tuple[str, int]]:
    """Osmium passes over an editor's deletions, and Overpass's remarks. Few files have either, so look first."""
    deleted: set[tuple[str, int]] = set()
    remark: list[str] = []
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        parser.CharacterDataHandler = remark.append if name == "remark" else None
        if attributes.get("action") == "delete":
            deleted.add((name[0], int(attributes["id"])))

    with _OPENERS[kind](path, "rb") as file:
        text = b""
        while not _BEYOND_OSMIUM.search(text):
            if not (chunk := file.read(_CHUNK)):
                return deleted
            text = text[-40:] + chunk
        file.seek(0)
        parser.StartElementHandler = start
        parser.ParseFile(file)
    _check_remark(path, "".join(remark))
    return deleted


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

    deleted = _deleted_in_xml(path, kind) if kind in _OPENERS else set()

    def exists(thing: Any) -> bool:
        return thing.visible and (thing.type_str(), thing.id) not in deleted

    ways = []
    for thing in filter(exists, each(osmium.osm.NODE | osmium.osm.WAY, osmium.filter.KeyFilter(*_KEYS))):
        if thing.is_way():
            # Overpass's `out geom` puts the positions into the ways, with or without the numbers of the nodes.
            nodes = [(node.lat, node.lon) if node.location.valid() else node.ref for node in thing.nodes]
            ways.append((nodes, dict(thing.tags)))
        elif thing.location.valid():
            yield [(thing.lat, thing.lon)], dict(thing.tags)
    wanted = {number for nodes, _ in ways for number in nodes if isinstance(number, int)}
    # The filter is quick but takes over a gigabyte. It does not take the numbers below 0 that an editor gives.
    is_large = path.stat().st_size > _LARGE_FILE
    filters = [osmium.filter.IdFilter(wanted)] if is_large and min(wanted, default=0) > 0 else []
    at = {
        node.id: (node.lat, node.lon)
        for node in each(osmium.osm.NODE, *filters)
        if node.id in wanted and node.location.valid() and exists(node)
    }
    for nodes, tags in ways:
        points = [at.get(node) if isinstance(node, int) else node for node in nodes]
        yield from ((piece, tags) for piece in _pieces(points))


def _overpass(elements: Sequence[dict[str, Any]]) -> Iterator[tuple[Sequence[Position], Tags]]:
    elements = [element for element in elements if element.get("visible", True) and element.get("action") != "delete"]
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
