"""Gradients from the heights of the ground. All but the last line are made up, and lie just north of 0° N, 30° E."""

import json
import zipfile

import meetpass
import numpy as np
import pytest
import rasterio
import rasterio.warp
from maps import EAST_M, ENDS, MAIN, NORTH_M, command, imported, refusal, sections_in, station, there_and_back, way
from meetpass.networks.motion.profile import spans
from meetpass.scenarios.formats.terrain.profile import profile_over
from railways import SHARED

VOID = -32768


def tile(folder, height_at, name="N00E030", is_zipped=False):
    """`height_at` takes metres east and north."""
    south, west = int(name[1:3]) * (1 if name[0] == "N" else -1), int(name[4:])
    east, north = np.meshgrid(np.linspace(west - 30, west - 29, 1201), np.linspace(south + 1, south, 1201))
    data = np.round(height_at(east * EAST_M, north * NORTH_M)).astype(">i2").tobytes()
    if not is_zipped:
        (folder / f"{name}.hgt").write_bytes(data)
        return "--terrain", str(folder / f"{name}.hgt")
    with zipfile.ZipFile(folder / "download.zip", "w") as archive:
        archive.writestr(f"{name}.hgt", data)
    return "--terrain", str(folder / "download.zip")


def bank(east, _):
    """Level, then 10 per mille for 8 km, and level again."""
    return 300 + 0.01 * (east.clip(6000, 14_000) - 6000)


def heights(folder, places):
    parts = [part for own in sections_in(folder).values() for part in spans(own.points, own.length_m or 0)]
    metres, rises = np.cumsum([(0, 0), *((length, length * point.gradient / 1000) for length, point in parts)], 0).T
    return np.interp(places, metres, rises)


def test_a_bank_is_found_under_noise_and_slows_a_heavy_train(tmp_path):
    noise = np.random.default_rng(1).normal(0, 4, (1201, 1201))
    found = imported(tmp_path, [MAIN, *ENDS], *tile(tmp_path, lambda *place: bank(*place) + noise))
    assert found["rise_m"] == pytest.approx(80, abs=6)
    assert found["steepest"] == pytest.approx({"forward": 10, "backward": 0}, abs=2)
    places = np.arange(0, 20_001, 500)
    assert np.std(heights(tmp_path, places) - bank(places, None)) < 2
    assert heights(tmp_path, 20_000) == pytest.approx(found["rise_m"], abs=0.1)
    out, back = there_and_back(tmp_path)
    assert out > back + 2
    result = meetpass.run(tmp_path / "line.yaml")
    assert result.summary["finished"] == 24 and len(result.summary["warnings"]) == len(found["warnings"]) + 1
    assert any("gradients are an estimate" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(("tags", "metres"), [({"tunnel": "yes"}, 200), ({"bridge": "viaduct"}, -90)])
def test_the_line_runs_straight_through_a_tunnel_and_over_a_bridge(tags, metres, tmp_path):
    ground = tile(tmp_path, lambda east, _: 300 + east / 200 + metres * ((east > 8000) & (east < 11_000)))
    found = imported(tmp_path, [way(0, 8000), way(8000, 11_000, **tags), way(11_000, 20_000), *ENDS], *ground)
    assert found["steepest"] == pytest.approx({"forward": 5, "backward": 0}, abs=0.3)
    (tmp_path / "line.yaml").unlink()
    assert "lack a tunnel or a bridge" in " ".join(imported(tmp_path, [MAIN, *ENDS], *ground)["warnings"])
    assert meetpass.run(tmp_path / "line.yaml").summary["finished"] == 24


def test_a_void_is_bridged_and_named(tmp_path):
    ground = tile(tmp_path, lambda east, north: np.where((east > 9000) & (east < 12_000), VOID, bank(east, north)))
    found = imported(tmp_path, [MAIN, *ENDS], *ground)
    assert found["steepest"] == pytest.approx({"forward": 10, "backward": 0}, abs=0.5)
    assert "straight on or level there: km 9.1 to 12.0" in " ".join(found["warnings"])


def test_a_line_crosses_the_edge_of_a_tile_and_a_missing_one_is_named(tmp_path):
    features = [way((5000, -4000), (5000, 4000)), station("A", 5000, -4000), station("B", 5000, 4000)]
    northern = tile(tmp_path, lambda _, north: 900 - north.clip(-9000, 9000) / 125)
    assert "Add S01E030.hgt" in refusal(tmp_path, features, *northern)
    tile(tmp_path, lambda _, north: 900 - north.clip(-9000, 9000) / 125, "S01E030", is_zipped=True)
    found = imported(tmp_path, features, "--terrain", str(tmp_path))
    assert found["rise_m"] == pytest.approx(-64, abs=0.5)
    assert found["steepest"] == pytest.approx({"forward": 0, "backward": 8}, abs=0.2)


@pytest.mark.parametrize(("system", "step", "unit"), [("EPSG:4326", 0.001, "m"), ("EPSG:32636", 90, "ft")])
def test_a_geotiff_in_any_projection_and_unit(system, step, unit, tmp_path):
    (left,), (top,) = rasterio.warp.transform("EPSG:4326", system, [29.99], [0.005])
    x, y = np.meshgrid(left + step * (np.arange(260) + 0.5), top - step * (np.arange(12) + 0.5))
    longitudes, _ = rasterio.warp.transform(system, "EPSG:4326", x.ravel(), y.ravel())
    grid = bank((np.reshape(longitudes, x.shape) - 30) * EAST_M, None) / (0.3048 if unit == "ft" else 1)
    grid[:, 110:113] = 0
    place = {"crs": system, "transform": rasterio.Affine(step, 0, left, 0, -step, top), "nodata": 0}
    with rasterio.open(tmp_path / "dem.tif", "w", "GTiff", 260, 12, 1, dtype="float32", **place) as file:
        file.write(grid, 1)
        file.units = [unit]
    found = imported(tmp_path, [MAIN, *ENDS], "--terrain", str(tmp_path / "dem.tif"))
    assert heights(tmp_path, [10_000]) - heights(tmp_path, [4000]) == pytest.approx([40], abs=0.5)
    assert found["rise_m"] == pytest.approx(80, abs=1)
    (tmp_path / "line.yaml").unlink()
    far = [way((0, 50_000), (9000, 50_000)), station("A", 0, 50_000), station("B", 9000, 50_000)]
    assert "N00E030.hgt" in refusal(tmp_path, far, "--terrain", str(tmp_path / "dem.tif"))


@pytest.mark.parametrize(
    ("name", "data", "words"),
    [
        ("N00E030.hgt", bytes(1001), "is cut off"),
        ("heights.hgt", bytes(18), "such as N49E011.hgt"),
        ("N00E030.hgt.zip", b"PK\3\4 and no more", "is cut off"),
        ("dem.tif", b"II*\0 and no more", "is cut off"),
        ("N00E030.hgt", b"\x80\0" * 9, "void"),
        ("absent.hgt", None, "cannot be read"),
    ],
    ids=range(6),
)
def test_a_bad_file_of_heights_is_refused(name, data, words, tmp_path):
    if data:
        (tmp_path / name).write_bytes(data)
    assert words in refusal(tmp_path, [MAIN, *ENDS], "--terrain", str(tmp_path / name))


@pytest.mark.parametrize("seed", range(5))
def test_made_up_profiles_come_back_from_noisy_ground(seed):
    dice, places = np.random.default_rng(seed), np.arange(0, 40_001, 50.0)
    marks = np.cumsum([0, *dice.uniform(2000, 6000, 20)])
    true = np.interp(places, marks, np.cumsum([0, *(np.diff(marks) * dice.uniform(-0.015, 0.015, 20))]))
    found = profile_over(places, true + np.interp(places, np.arange(460) * 90, dice.normal(0, 4, 460)), [], [])
    misses = np.interp(places, found.places, found.heights) - true
    assert np.std(misses) < 2 and np.std(np.diff(misses)) / 0.05 < 3


@pytest.mark.parametrize("tunnel", [(0, 20_000), (0, 5000), (15_000, 20_000)])
def test_a_line_may_begin_or_end_in_a_tunnel(tunnel):
    places = np.linspace(0, 20_000, 401)
    assert max(profile_over(places, places / 200, [tunnel], []).steepest()) == pytest.approx(5, abs=0.1)


def test_the_line_north_of_bayreuth(tmp_path):
    if not (folder := SHARED / "data" / "terrain").is_dir():
        pytest.skip("the data of terrain is absent")
    places = "--from", "Bindlach", "--to", "Harsdorf", "--terrain", str(folder)
    found = json.loads(command(tmp_path, [folder / "bayreuth-railway.osm"], *places).stdout)
    assert found["rise_m"] == pytest.approx(341.5 - 356, abs=2) and 2 < max(found["steepest"].values()) < 11
