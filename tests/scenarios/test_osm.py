"""The import of maps, on small ones that are made up. Places are metres east and north of a point on the equator."""

import json
import sqlite3
import struct
from xml.sax.saxutils import quoteattr

import meetpass
import pytest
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


@pytest.mark.parametrize("suffix", ["geojson", "json", "gpkg", "osm"])
def test_each_format_gives_the_line_and_it_runs(suffix, tmp_path):
    main = (MAIN[0], MAIN[1] | {"maxspeed": "25 mph"})
    found = imported(tmp_path, [main, *ENDS, loop(-500, 300), loop(8000, 8800), station(HOSTILE, 8400)], suffix=suffix)
    assert (found["length_km"], loops_of(found)) == (20, [("A", -0.1, 800), (HOSTILE, 8.4, 800)])
    result = meetpass.run(tmp_path / "line.yaml")
    assert result.movements.query("train == 'Out-1'")["section"].tolist() == [
        *("A", "A approach", f"A - {HOSTILE}", HOSTILE, f"{HOSTILE} - B", "B")
    ]
    first = result.trains.iloc[0]
    assert first["arrive"] - first["delay"] == pytest.approx(20 / 40 * 60, rel=0.01)
    assert "OpenStreetMap contributors" in (tmp_path / "line.yaml").read_text(encoding="utf-8")
    result.save(tmp_path / "out")
    assert '"isMap":true' in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_train_of_any_length_stands_clear_in_a_terminal(tmp_path):
    imported(tmp_path, [MAIN, *ENDS, loop(-500, 300)])
    text = (tmp_path / "line.yaml").read_text(encoding="utf-8").partition("classes:")[0]
    text += "classes: {long: {length_m: 2000}}\ntrains: [{name: T, class: long, from: B, to: A, stops: {A: 120}}]"
    (tmp_path / "line.yaml").write_text(text, encoding="utf-8")
    line = meetpass.run(tmp_path / "line.yaml").movements.set_index("section").loc["A - B"]
    assert line["clear"] - line["leave"] < 5


def test_a_spur_a_twin_a_crossover_and_dead_track_are_no_loops(tmp_path):
    others = [way(2000, (2050, 5), (2900, 5)), loop(4000, 4800, off=0.3), loop(6000, 6800, railway="disused")]
    others += [loop(8000, 8800, railway="tram"), way(10_000, (10_050, 4), 10_100), loop(12_000, 12_800, gauge="760")]
    main = (MAIN[0], MAIN[1] | {"gauge": "1435"})
    assert imported(tmp_path, [main, *ENDS, *others])["loops"] == []


@pytest.mark.parametrize(
    ("second", "km"), [(loop(5000, 15_000), [5, 15]), (way((-500, 4), (9000, 4), (20_500, 4)), [0, 20])]
)
def test_double_track_is_found_with_or_without_switches(second, km, tmp_path):
    found = imported(tmp_path, [MAIN, station("A", 0, -9), station("B", 20_000, -9), second])
    assert (found["double_track_km"], found["loops"]) == ([km], [])
    assert meetpass.run(tmp_path / "line.yaml").summary["finished"] == 24


def test_the_route_does_not_turn_back_at_a_switch(tmp_path):
    # The branch leaves towards the west, so from A it can be reached only by the long way round.
    branch = [way(5000, (4900, 10), (3000, 1000)), station("B", 3000, 1000), station("A", 0), MAIN]
    assert "turn back" in refusal(tmp_path, branch)
    assert imported(tmp_path, [*branch, way(1000, (1100, 10), (3000, 1000))])["length_km"] < 3.3


def test_via_chooses_the_longer_way(tmp_path):
    features = [
        MAIN,
        *ENDS,
        way(2000, (4000, 1000), (10_000, 3000), (16_000, 1000), 18_000),
        station("C", 10_000, 3000),
    ]
    found = imported(tmp_path, features, "--from", "a", "--to", "0,30.17966", "--via", "C")
    assert found["length_km"] == pytest.approx(4 + 2 * 2.236 + 2 * 6.325, abs=0.01)


def test_it_says_what_the_map_lacks(tmp_path):
    halves = [way(*range(0, 9001, 100)), way(9040, 20_000)]
    loops = [loop(start, start + 600) for start in (2000, 4600, 7200)]
    said = " ".join(imported(tmp_path, [*halves, *ENDS, *loops, station("Bare", 15_000)])["warnings"])
    for words in ("to B (12 km)", "no loop at 1 station: Bare", "40 m at km 9.0", "60 km/h", "gradients", "usable"):
        assert words in said


def test_what_the_map_lacks_reaches_the_page_for_a_board(tmp_path):
    warnings = imported(tmp_path, [MAIN, *ENDS, station(HOSTILE, 15_000)])["warnings"]
    study = meetpass.compare({"extends": str(tmp_path / "line.yaml")}, out=tmp_path / "study", workers=1, report=False)
    assert study.summary["warnings"][: len(warnings)] == warnings
    meetpass.report([tmp_path / "study"], tmp_path / "board.html")
    page = (tmp_path / "board.html").read_text(encoding="utf-8")
    assert "no loop at 1 station" in page and "OpenStreetMap contributors" in page and "</script>" not in page


def test_two_files_join_up(tmp_path):
    files = [
        write(tmp_path / "a.osm", [way(0, 9000, 9500), ENDS[0]]),
        write(tmp_path / "b.gpkg", [way(9000, 9500, 20_000), ENDS[1]]),
    ]
    found = json.loads(command(tmp_path, files).stdout)
    assert (found["length_km"], found["loops"]) == (20, [])


def test_a_wrong_place_or_a_broken_line_is_explained(tmp_path):
    assert "nearest names are 'Nendeln'" in refusal(
        tmp_path, [MAIN, station("Nendeln", 0)], "--from", "Nendlen", "--to", "B"
    )
    assert refusal(tmp_path, [MAIN, *ENDS, station("B", 10_000)]).count("B (0.00009,30.") == 2
    assert "breaks at 0.00000,30.08085, 1,000 m" in refusal(tmp_path, [way(0, 9000), way(10_000, 20_000), *ENDS])


@pytest.mark.parametrize("suffix", ["geojson", "json", "gpkg", "osm"])
def test_a_file_that_is_cut_off_is_refused(suffix, tmp_path):
    file = write(tmp_path / f"map.{suffix}", [MAIN, *ENDS])
    file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert f"{file}: is cut off" in command(tmp_path, [file]).output


def test_an_existing_file_is_kept(tmp_path):
    (tmp_path / "line.yaml").write_text("mine")
    assert command(tmp_path, [write(tmp_path / "map.json", [MAIN, *ENDS])]).exit_code == 2
    assert (tmp_path / "line.yaml").read_text() == "mine"
