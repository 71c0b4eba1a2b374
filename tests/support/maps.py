"""Small made-up maps. Places are metres east and north of a point on the equator."""

import json
import sqlite3
import struct
from xml.sax.saxutils import quoteattr

import meetpass
from meetpass.cli.main import app
from typer.testing import CliRunner

EAST_M, NORTH_M = 111_319.49, 110_574.27
"""In a degree, on WGS 84."""
HOSTILE = 'yes: "</script>" #1'


def way(*points, **tags):
    return [point if isinstance(point, tuple) else (point, 0) for point in points], {"railway": "rail"} | tags


def station(name, east, north=10):
    return [(east, north)], {"railway": "station", "name": name}


def loop(start, end, off=5, **tags):
    return way(start, (start + 50, off), (end - 50, off), end, **tags)


MAIN = way(-500, 0, 300, *range(1000, 20_001, 100), 20_500)
ENDS = [station("A", 0), station("B", 20_000)]


def write(path, features):
    shapes = [([(round(30 + x / EAST_M, 7), round(y / NORTH_M, 7)) for x, y in own], tags) for own, tags in features]
    ids = {point: n for n, point in enumerate(dict.fromkeys(p for points, _ in shapes for p in points), start=1)}
    of_node = {points[0]: tags for points, tags in shapes if len(points) == 1}
    ways = [(n, [ids[point] for point in points], tags) for n, (points, tags) in enumerate(shapes, 1) if points[1:]]
    if path.suffix == ".geojson":
        geometries = ({"coordinates": points if points[1:] else points[0]} for points, _ in shapes)
        features = [{"properties": tags, "geometry": own} for (_, tags), own in zip(shapes, geometries, strict=True)]
        path.write_text(json.dumps({"features": features}))
    elif path.suffix == ".json":
        nodes = [
            {"type": "node", "id": n, "lon": p[0], "lat": p[1], "tags": of_node.get(p, {})} for p, n in ids.items()
        ]
        path.write_text(json.dumps({"elements": [{"type": "way", "nodes": n, "tags": t} for _, n, t in ways] + nodes}))
    elif path.suffix == ".gpkg":
        with sqlite3.connect(path) as file:
            file.execute("CREATE TABLE gpkg_geometry_columns AS SELECT 'all' table_name, 'g' column_name, 4326 srs_id")
            file.execute('CREATE TABLE "all" (g, name, other_tags)')
            for points, tags in shapes:
                head = struct.pack("<BII", 1, 2, len(points)) if points[1:] else struct.pack("<BI", 1, 1)
                shape = b"GP\0\1\0\0\0\0" + head + b"".join(struct.pack("<dd", *point) for point in points)
                others = ",".join(f'"{key}"=>"{value}"' for key, value in tags.items() if key != "name")
                file.execute('INSERT INTO "all" VALUES (?, ?, ?)', (shape, tags.get("name"), others))
    else:

        def tagged(tags):
            return "".join(f'<tag k="{key}" v={quoteattr(value)}/>' for key, value in tags.items())

        parts = [
            f'<node id="{n}" lon="{p[0]}" lat="{p[1]}">{tagged(of_node.get(p, {}))}</node>' for p, n in ids.items()
        ]
        parts += [
            f'<way id="{n}">' + "".join(f'<nd ref="{own}"/>' for own in r) + f"{tagged(t)}</way>" for n, r, t in ways
        ]
        path.write_text(f'<osm version="0.6">{"".join(parts)}</osm>')
    return path


def command(folder, files, *options):
    places = [] if "--from" in options else ["--from", "A", "--to", "B"]
    return CliRunner().invoke(
        app, ["import", "osm", *map(str, files), *places, *options, "--out", str(folder / "line.yaml"), "--json"]
    )


def imported(folder, features, *options, suffix="geojson"):
    result = command(folder, [write(folder / f"map.{suffix}", features)], *options)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def refusal(folder, features, *options):
    result = command(folder, [write(folder / "map.geojson", features)], *options)
    assert result.exit_code == 2 and not (folder / "line.yaml").exists()
    return result.output


def loops_of(found):
    return [(own["name"], round(own["km"], 2), own["length_m"]) for own in found["loops"]]


def main(**tags):
    return MAIN[0], MAIN[1] | tags


def sections_in(folder):
    return meetpass.load(folder / "line.yaml").network.sections


def there_and_back(folder, train_class=None):
    """The minutes that one train takes each way, of the import's own class or of another."""
    text = (folder / "line.yaml").read_text(encoding="utf-8").partition("\ntrains:")[0]
    first, *_, last = sections_in(folder)
    own = "freight" if train_class is None else "other"
    text += f"\n  other: {json.dumps(train_class or {})}\ntrains:\n"
    text += f"  - {{name: Out, class: {own}, from: {first}, to: {last}}}\n"
    text += f"  - {{name: Back, class: {own}, from: {last}, to: {first}, depart: 1000}}\n"
    (folder / "two.yaml").write_text(text, encoding="utf-8")
    return (meetpass.run(folder / "two.yaml").trains["arrive"] - [0, 1000]).tolist()
