"""The charts of trains that move by physics, against hand calculations and the tables."""

from datetime import datetime

import meetpass
import numpy as np
import pytest
from meetpass.analysis.views.run.stays import Stays
from meetpass.cli.printing import describe
from railways import CASES, Capricious, line, signalled_railway, west, with_physics


def trace(figure, name):
    own = next(own for own in figure.data if own.name == name)
    points = [(x, y) for x, y in zip(own.x, own.y, strict=True) if x is not None]
    if isinstance(points[0][0], str):
        points = [((datetime.fromisoformat(x) - datetime(2001, 1, 1)).total_seconds(), y) for x, y in points]
    return np.array(points).T


def test_speed_limit_and_elevation_in_the_direction_of_travel():
    profile = [
        {"at_m": 0, "gradient": 10},
        {"at_m": 4000, "gradient": 0, "speed_kmh": 36},
        {"at_m": 5000, "speed_kmh": 72},
    ]
    spec = {"length_m": 500, "acceleration": 0.1, "braking": 0.2, "mass_t": 1000}
    section = {"name": "A", "length_km": 12, "speed_kmh": 72, "blocks": 5, "profile": profile}
    result = meetpass.run(line(section, trains=[west("W", **{"class": "c"}), west("P", 60)], classes={"c": spec}))
    figure = meetpass.charts.speed(result, "W")
    # v² = 2ax: gathering speed, braking for the limit, within it, and braking to the end.
    expected = {0.5: 36, 3: 72, 6.75: 3.6 * 200**0.5, 8.4: 36, 11.75: 36, 12: 0}
    assert np.interp(list(expected), *trace(figure, "speed")) == pytest.approx(list(expected.values()), abs=0.3)
    assert trace(figure, "limit").tolist() == [[0, 7, 8.5, 12], [72, 36, 72, 72]]
    assert trace(figure, "elevation").tolist() == [[0, 8, 12], [0, 0, -40]]
    assert "energy at the wheel, of the 1 trains with a mass" in describe(result)
    for name, words in (("P", "nothing to draw"), ("X", "unknown train")):
        with pytest.raises(meetpass.InputError, match=words):
            meetpass.charts.speed(result, name)


def test_the_string_line_curves_where_a_train_brakes():
    seconds, km = trace(meetpass.charts.string_line(meetpass.run(CASES / "motion" / "stop-for-a-meet.yaml")), "waiting")
    # From 20 m/s at 0.2 m/s² it takes 100 s and 1 km, of which the first half of the time covers 750 m.
    gone = np.interp(seconds[0] + np.array([0, 50, 100, 200]), seconds, km) - km[0]
    assert gone == pytest.approx([0, 0.75, 1, 1], abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_the_lines_of_any_railway_agree_with_its_movements(seed):
    result = meetpass.run(with_physics(signalled_railway(seed), seed), Capricious(seed), seed=seed)
    scenario, record, _ = result.internal
    for train, stays in zip(record.problem.trains, Stays(record).by_train, strict=True):
        rows = result.movements[result.movements["train"] == train.name]
        placed = [stay for stay in stays if stay.operation.head]
        for row, stay in zip(rows.itertuples(), placed, strict=True):
            if stay.operation.motion and (metres := scenario.network.sections[row.section].length_m):
                times, shares = np.array(stay.path).T
                gone = metres * np.interp([row.enter, row.leave], times / scenario.ticks_per_minute, shares)
                assert gone == pytest.approx([0, metres], abs=20)
        if train.has_motion:
            figure = meetpass.charts.speed(result, train.name)
            (km, speeds), (edges, limits) = trace(figure, "speed"), trace(figure, "limit")
            assert (speeds <= limits[:-1][edges[1:-1].searchsorted(km)] + 0.5).all()
