"""The runs that TrainRuns.jl and ALTRIOS made, as scenarios. `row` is a row of their expected.csv."""

import pandas as pd
from railways import east, line


def trainruns_run(data, row):
    section = {"name": "Path", "profile": str(data / "trainruns" / "paths" / f"{row['path']}.yaml")}
    stock = {"rolling_stock": str(data / "trainruns" / "trains" / f"{row['train']}.yaml")}
    return line(section, trains=[east("T", **{"class": "c"})], classes={"c": stock})


def altrios_run(data, row):
    start, length, mass = float(row["start_head_m"]), float(row["length_m"]), float(row["mass_t"])
    heights, curves, limits = (
        pd.read_csv(data / "altrios" / f"{row['run']}_{name}.csv") for name in ("elevation", "curves", "limits")
    )
    points = {at: {"gradient": 1000 * grade} for at, _, grade in heights.fillna(0).to_numpy()}
    for at, share in curves.fillna(0).to_numpy():
        points.setdefault(at, {})["curve_resistance"] = 1000 * share
    # Its limits are for the head, so each ends a train's length sooner on the track.
    before = 0
    for at, limit in limits[limits["limit_mps"] > 0].to_numpy():
        points.setdefault(max(0, at - length) if limit > before else at, {})["speed_kmh"] = 3.6 * limit
        before = limit
    held, rows = {}, {}
    for at in sorted(own for own in points if own < start + float(row["distance_m"])):
        rows[max(0, round(at - start, 3))] = held = held | points[at]
    profile = [{"at_m": at, **own} for at, own in rows.items()]
    train = {
        "length_m": length, "speed_kmh": 72, "mass_t": mass, "rotating_mass": 1 + float(row["rot_mass_t"]) / mass,
        "power_kw": 9729, "force_kn": 2001.6, "braking": 1 if mass > 5000 else 2,
        "resistance": [32 + 0.00075 * 9.80665 * mass, 0, 0.49 / 3.6**2],
    }  # fmt: skip
    section = {"name": "Line", "length_m": float(row["distance_m"]), "profile": profile}
    return line(section, trains=[east("T", **{"class": "c"})], classes={"c": train})
