"""The import of maps, on small ones that are made up."""

import json

import meetpass
import pytest
from maps import ENDS, HOSTILE, MAIN, command, imported, loop, loops_of, refusal, station, way, write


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
    assert '"hasMap":true' in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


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
