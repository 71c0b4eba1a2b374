"""Runs, plans, forks and the checker keep to the calendar."""

import random

import meetpass
import pytest
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.policies import DispatcherSpec
from meetpass.sim.runs import simulate, simulate_in_simpy
from railways import CASES, any_railway, by_train, east, line, siding, track, west

DAY = 1440


def run(source, *options, **keys):
    result = meetpass.run(source, *options, **keys)
    assert meetpass.check(source, result) == []
    return result


def sixty_km(*trains, section=(), **rest):
    middle = {"name": "A", "length_km": 60, "speed_kmh": 60, **dict(section)}
    return line(middle, trains=list(trains), **rest)


@pytest.mark.parametrize(
    ("name", "delays"),
    [
        ("curfew", {"Coal": 420, "Mail": 0}),
        ("heat", {"Morning": 0, "Afternoon": 60, "July": 0}),
        ("short-restriction", {"T": 4}),
    ],
)
def test_the_cases(name, delays):
    assert by_train(run(CASES / "calendar" / f"{name}.yaml"), "delay") == delays


@pytest.mark.parametrize("dispatcher", ["priority", "rolling", "rollout", "plan"])
def test_every_dispatcher_keeps_the_curfew(dispatcher):
    assert run(CASES / "calendar/curfew.yaml", dispatcher).summary["total_delay"] == 420


@pytest.mark.slow
def test_the_planner_keeps_closures_however_long_its_plan_gets():
    """The line is open for one train a day, so the twelve leave on twelve days."""
    trains = [east(f"T{n}") for n in range(12)]
    railway = sixty_km(*trains, closures=[{"section": "A", "when": {"hours": "00:30-24:00"}}])
    plan = meetpass.solve(railway, iterations=50, workers=1)
    assert meetpass.check(railway, plan) == []
    assert sorted(by_train(plan, "delay").values()) == [n * DAY for n in range(12)]


def test_the_checker_refuses_a_run_that_ignores_the_calendar():
    railway = sixty_km(east("T", "400d 23:00"))
    closed = railway | {"closures": [{"sections": "all", "when": {"hours": "22:00-06:00"}}]}
    assert "while it is closed" in meetpass.check(closed, meetpass.run(railway))[0]


def test_a_hot_day_slows_only_the_sections_of_that_day():
    delays = run(CASES / "calendar/hot-day-lasts-three-days.yaml").delays.query("cause == 'running time'")
    assert set(delays["duration"]) == {360}
    assert delays.groupby("train")["duration"].sum().median() <= 720


@pytest.mark.parametrize("section", [{}, {"blocks": 2}, {"blocks": 5}])
@pytest.mark.parametrize("train", [east, west])
def test_a_short_limit_holds_until_the_tail_is_out(section, train):
    """3 km at 20 km/h take 6 min more than at 60."""
    limit = {"kind": "speed_limit", "when": {"hours": "0-12"}, "speed_kmh": 20, "length_km": 2}
    long = {"long": {"length_m": 1000}}
    railway = sixty_km(train("T", **{"class": "long"}), section=section, classes=long, disturbances=[limit])
    result = run(railway)
    assert (result.summary["total_delay"], len(result.incidents)) == (pytest.approx(6), 1)


def test_a_train_that_moves_by_physics_also_brakes_for_a_short_limit():
    """To slow from v to u at a rate of a loses (v - u)^2 / 2av, and to speed up again as much."""
    limit = {"kind": "speed_limit", "at": 0, "duration": "9h", "speed_kmh": 20, "length_km": 2}
    moving = {"long": {"length_m": 1000, "speed_kmh": 60, "acceleration": 0.2, "braking": 0.2}}
    result = run(sixty_km(west("T", **{"class": "long"}), classes=moving, disturbances=[limit]))
    assert result.summary["total_delay"] == pytest.approx(6 + (40 / 3.6) ** 2 / (0.2 * 60 / 3.6) / 60, abs=0.02)


def test_a_series_runs_only_then_and_its_connections_go_with_it():
    trains = [
        east("In", "08:00", every="1d", count=7, when={"weekdays": "Mon-Fri"}),
        west("Out", "08:00", every="1d", count=7, when={"weekdays": "Fri-Sun"}),
    ]
    railway = sixty_km(*trains, section={"tracks": 2}, connections=[{"from": "In", "to": "Out", "at": "East"}])
    expected = {f"In-{n}": 0 for n in range(1, 6)} | {"Out-5": 60, "Out-6": 0, "Out-7": 0}
    assert by_train(run(railway), "delay") == expected


@pytest.mark.parametrize(
    "disturbance",
    [
        {"kind": "late_departure", "delay": 5},
        {"kind": "running_time", "factor": 1.1},
        {"kind": "breakdown", "every": "1h", "duration": 5},
        {"kind": "breakdown", "every_train_km": 60, "duration": 5},
        {"kind": "failure", "every": "5h", "duration": 5},
        {"kind": "failure", "every_train_km": 60, "duration": 5, "stops_trains": True},
        {"kind": "speed_limit", "every": "5h", "duration": 60, "factor": 1.1},
    ],
    ids=str,
)
def test_a_disturbance_begins_only_then(disturbance):
    timed = disturbance | {"when": {"weekdays": "Tue, Thu"}}
    result = run(sixty_km(east("T", every="2h", count=168), disturbances=[timed]))
    struck = result.delays if disturbance["kind"] == "running_time" else result.incidents
    assert set(struck["start"] // DAY % 7) == {1, 3}


def test_a_season_goes_by_when_a_trip_really_runs():
    """The closure holds the first trip until Wednesday, although alone it would be back on Monday."""
    fleet = {"name": "Ore", "size": 1, "base": "West", "dump": "West", "empty": "ore", "loaded": "ore", "payload_t": 1}
    fleet |= {"load": 1, "unload": 1, "mines": {"East": 1}}
    wet = {"kind": "running_time", "factor": 2, "when": {"weekdays": "Wed"}}
    closure = {"section": "A", "from": 0, "to": "2d"}
    railway = sixty_km(classes={"ore": {}}, fleets=[fleet], closures=[closure], disturbances=[wet])
    assert run(railway).delays.query("cause == 'running time'")["duration"].sum() == 120


@pytest.mark.parametrize("kind", ["breakdown", "failure"])
@pytest.mark.parametrize("count", [200, 800])
def test_incidents_come_with_the_train_km(kind, count):
    derailment = {"kind": kind, "every_train_km": 120, "duration": 10}
    result = run(sixty_km(east("T", every=400_000 / count, count=count), disturbances=[derailment]))
    assert len(result.incidents) == pytest.approx(count / 2, abs=3 * (count / 2) ** 0.5)


def test_a_derailment_shuts_the_line_behind_its_train():
    derailment = {"kind": "failure", "every_train_km": 5, "duration": "5h"}
    delays = by_train(run(sixty_km(east("First"), east("Next", 120), disturbances=[derailment])), "delay")
    assert delays == {"First": 0, "Next": pytest.approx(180, abs=0.01)}


def test_a_loaded_ship_keeps_its_berth_until_the_tide():
    result = run(CASES / "calendar/tide.yaml")
    assert ((result.ships["leave"] - 660) % 745 < 120).all()
    waits = result.ship_waits.query("cause == 'sailing'")
    assert waits["at_berth"].all()
    assert waits["duration"].sum() == pytest.approx((result.ships["leave"] - result.ships["berth"] - 600).sum())


def test_berths_rest_for_their_maintenance():
    """Ten hours of loading from midnight, with a rest from 02:00 to 05:00."""
    edits = [{"set": "ports.Port.maintenance", "to": [{"when": {"hours": "2-5"}}]}]
    edits.append({"set": "ports.Port.sailing", "to": {"hours": "0-24"}})
    ships = run({"extends": str(CASES / "calendar/tide.yaml"), "edits": edits}).ships
    assert set(ships["leave"] % DAY) == {13 * 60}


def with_a_calendar(seed):
    dice, tree = random.Random(seed), any_railway(seed)

    def when():
        return {"from": dice.randrange(200), "for": dice.randint(5, 90), "every": dice.randint(400, 600)}

    classes = dice.sample(sorted(tree["classes"]), dice.randint(0, 1))
    closure = {"sections": "all", "when": when(), "empty": dice.random() < 0.5} | (
        {"classes": classes} if classes else {}
    )
    disturbances = [
        {"kind": "speed_limit", "name": "heat", "factor": 1.5, "when": when()},
        {"kind": "running_time", "name": "wet", "factor": {"min": 1, "max": 1.4}, "when": when()},
        {"kind": "late_departure", "name": "ice", "delay": {"mean": 9}, "when": when()},
        {"kind": "failure", "name": "slip", "every": 90, "duration": {"mean": 9}, "when": when()},
        {"kind": "failure", "name": "derailment", "every_train_km": 30, "duration": {"mean": 20}},
        {"kind": "breakdown", "name": "hot box", "every_train_km": 30, "duration": {"mean": 5}, "when": when()},
    ]
    if not any(
        isinstance(own, dict) and own.get("length_m") and own["kind"] != "terminal"
        for one in tree["network"]["lines"].values()
        for own in one
    ):
        del disturbances[4:]
    disturbances[4:5] = [entry | {"stops_trains": seed % 2 == 0} for entry in disturbances[4:5]]
    closures, others = (tree.get(key) or [] for key in ("closures", "disturbances"))
    return tree | {"closures": [*closures, closure], "disturbances": [*others, *disturbances]}


@pytest.mark.parametrize("seed", range(12))
def test_both_clocks_the_checker_and_forks_agree_on_any_railway(seed):
    scenario = meetpass.load(with_a_calendar(seed))
    one, other = (
        clock(Draws(scenario, seed), DispatcherSpec.of("fcfs", scenario).build(scenario))
        for clock in (simulate_in_simpy, simulate)
    )
    assert (one.events, one.delays, one.incidents) == (other.events, other.delays, other.incidents)
    assert not one.stuck and run(scenario, seed=seed)
    live = meetpass.start(scenario, seed=seed)
    for _ in range(5):
        live.step(live.requests)
    same, afresh = live.fork().finish("fcfs"), live.fork(seed=1).finish("fcfs")
    assert same.summary["total_delay"] == live.finish("fcfs").summary["total_delay"]
    assert afresh.summary["finished"] == afresh.summary["trains"]


def test_a_weekly_window_is_obeyed_by_trains_that_meet():
    sections = track("A", 30), siding("Loop"), track("B", 30)
    trains = [east("E", every="2h", count=200), west("W", 10, every="2h", count=200)]
    window = {"sections": ["A", "B"], "when": {"weekdays": "Sun", "hours": "22:00-06:00"}, "empty": True}
    moves = run(line(*sections, trains=trains, closures=[window])).movements.query("section in ('A', 'B')")
    for start in (7 * DAY - 120, 14 * DAY - 120):
        assert not ((moves["enter"] < start + 480) & (moves["leave"] > start)).any()
