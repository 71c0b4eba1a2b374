"""Crews, places where a train must not stand, through trains and ships, against hand calculations."""

import meetpass
import pytest
from batches import quick_and_release
from operations import with_operators_rules
from railways import CASES, Capricious, by_train, east, line, siding, terminal, track, west

CREWED = {"f": {"crew": {"duty": "10h", "relief": 90}}}
LONG = [track("A", 240), siding("P", 5), track("B", 240), siding("Q", 5), track("C", 100)]
MAY_BE_NEGATIVE = {"running time", "dwell time", "loading time", "unloading time", "recovery"}
BROKEN = [{"train": "T", "at": 100, "duration": 30}]


def sound(tree, dispatcher="fcfs", **options):
    result = meetpass.run(tree, dispatcher, **options)
    assert meetpass.check(tree, result) == []
    return result


def lost(result):
    return result.delays.groupby(["cause", "section"])["duration"].sum().round(2).to_dict()


def test_a_crew_that_cannot_reach_the_next_loop_waits_for_relief():
    tree = line(*LONG, trains=[east("T", **{"class": "f"})], classes=CREWED)
    assert sound(tree).summary["recrews"] == 0
    late = sound(tree | {"breakdowns": BROKEN})
    assert (lost(late), late.summary["recrews"]) == ({("breakdown", "A"): 30, ("crew", "Q"): 90}, 1)
    assert meetpass.start(tree | {"breakdowns": BROKEN}).finish().summary["makespan"] == 710
    assert meetpass.compare(tree | {"breakdowns": BROKEN}, measure="recrews").tables["replications"]["recrews"][0] == 1
    without_crews = meetpass.run(tree | {"classes": {"f": {}}, "breakdowns": BROKEN})
    assert "out of hours" in meetpass.check(tree | {"breakdowns": BROKEN}, without_crews)[0]


def test_a_relief_is_called_as_soon_as_a_closure_shows_that_it_is_needed():
    # It is ready at 490, and must leave by 500. The line is known to open at 520, so the relief comes at 490 + 90.
    closed = [{"section": "C", "from": 400, "to": 520}]
    result = sound(line(*LONG, trains=[east("T", **{"class": "f"})], classes=CREWED, closures=closed))
    assert (lost(result), result.summary["makespan"]) == ({("closure", "Q"): 10, ("crew", "Q"): 80}, 680)


def test_a_crew_runs_out_while_it_waits_for_a_train_and_the_relief_is_called_then():
    # It is ready at 490, and must leave by 500. The other train is out of the way at 520, and the relief comes at 590.
    trains = [east("T", **{"class": "f"}), west("W", depart=420)]
    result = sound(line(*LONG, trains=trains, classes=CREWED))
    assert (result.delays.query("cause == 'crew'")["duration"].sum().round(2), by_train(result, "arrive")["T"]) == (
        90,
        690,
    )


def test_a_change_of_crew_is_a_planned_stop_that_starts_a_new_duty():
    classes = {"f": {"crew": {"duty": "6h", "change_at": ["P"], "change": 12, "relief": 90}}}
    summary = sound(line(*LONG, trains=[east("T", **{"class": "f"})], classes=classes)).summary
    assert (summary["makespan"], summary["total_delay"], summary["recrews"]) == (602, 0, 0)


def test_a_plan_keeps_to_the_crews_hours():
    tree = line(*LONG, trains=[east("T", **{"class": "f"})], classes={"f": {"crew": {"duty": 550, "relief": 90}}})
    plan = meetpass.solve(tree, workers=1, iterations=10)
    assert (plan.summary["makespan"], meetpass.check(tree, plan)) == (680, [])


@pytest.mark.parametrize("dispatcher", ["fcfs", "rolling"])
def test_a_train_waits_before_a_place_where_it_must_not_stand(dispatcher, tmp_path):
    def tree(no_stop):
        sections = siding("P", 1), track("Bank", no_stop=no_stop), track("Top", 30)
        return line(*sections, trains=[east("T", every=10, count=2)], classes={"other": {}})

    assert sound(tree(True), dispatcher).movements.query("section == 'Bank'")["enter"].tolist() == [1, 41]
    free = sound(tree(["other"]))
    assert lost(free) == {("following", "Bank"): 20}
    free.save(tmp_path, report=False)
    assert meetpass.check(tree(True), tmp_path)


def test_a_train_does_not_enter_it_when_the_track_beyond_is_about_to_close():
    closed = [{"section": "Top", "from": 5, "to": 60}]
    result = sound(line(track("Bank", no_stop=True), track("Top"), trains=[east("T")], closures=closed))
    assert lost(result) == {("closure", "West"): 60}


def physics(*sections, flying=False, **rest):
    ends = terminal("West", flying=flying), terminal("East", flying=flying)
    trains = [east("T", **{"class": "k"}, **rest.pop("train", {})), *rest.pop("others", ())]
    return {"network": {"lines": {"main": [ends[0], *sections, ends[1]]}}, "classes": {"k": rest}, "trains": trains}


def km(name, length, **rest):
    return {"name": name, "length_km": length, "speed_kmh": 72, **rest}


def test_a_train_that_could_not_start_again_is_held_at_the_foot():
    # 9 per mille takes 265 kN of its 250, so it gets up only with a run at the hill.
    sections = km("Level", 8), km("Hill", 1, gradient=9), km("Top", 10)
    second = east("U", 1, **{"class": "k"})
    tree = physics(
        *sections, others=[second], length_m=950, mass_t=3000, force_kn=250, resistance=[5, 0, 0], braking=0.5
    )
    result = sound(tree | {"breakdowns": [{"train": "T", "at": 15, "duration": 60}]})
    assert "Hill" not in set(result.delays.query("train == 'U' and cause == 'following'")["section"])


def test_a_through_train_enters_passes_and_leaves_at_speed(tmp_path):
    sections = km("A", 5), km("Halt", 0.4, kind="station"), km("B", 4.6)
    tree = physics(*sections, flying=True, train={"stops": {"Halt": {"pass": 4}}}, acceleration=0.1, braking=0.1)
    result = sound(tree)
    assert result.summary["makespan"] == pytest.approx(10_000 / 20 / 60, abs=1e-3)
    assert result.calls[["due_arrive", "arrive", "depart"]].values.tolist() == [[4, 4.5, 4.5]]
    result.save(tmp_path, report=False)
    assert meetpass.check(tree, tmp_path) == []


def test_what_lies_under_the_tail_holds_a_train_that_starts_on_the_line():
    tree = physics(km("Slow", 2, speed_kmh=18), km("B", 10), length_m=1000, acceleration=0.5, braking=0.5)
    tree["trains"][0] |= {"from": "B", "on_line": True}
    assert sound(tree).summary["makespan"] * 60 == pytest.approx(10 + 195 + 30 + 411.25 + 40, abs=0.05)


def test_an_engine_keeps_the_power_of_the_last_row_of_its_table():
    rest = {"mass_t": 1000, "resistance": [20, 0, 0.005], "braking": 0.5, "effort": [[0, 600], [40, 400], [80, 200]]}
    longer = rest | {"effort": [*rest["effort"], *([kmh, 16_000 / kmh] for kmh in range(82, 164, 2))]}
    short, long = (sound(physics(km("A", 40, speed_kmh=160), **own)).summary["makespan"] for own in (rest, longer))
    assert short == pytest.approx(long, rel=1e-3)


def test_energy_follows_a_stated_running_time():
    tree = physics(km("A", 10, speed_kmh=144, run=20), mass_t=100, force_kn=100, resistance=[1, 0, 0.001], braking=0.5)
    assert sound(tree).summary["energy_kwh"] == pytest.approx((1.9 * 10_000 + 50 * (30 / 3.6) ** 2) / 3600, rel=0.02)


@pytest.mark.parametrize(("hill_km", "detour"), [(12, 20), (8, None)])
def test_a_train_keeps_off_a_way_on_which_it_would_stall(hill_km, detour):
    tree = physics(km("Flat", 10), mass_t=3000, force_kn=600, resistance=[30, 0, 0], braking=0.5)
    tree["network"] |= {"detour": detour}
    tree["network"]["lines"]["other"] = ["West", km("Hill", hill_km, gradient=25), "East"]
    assert sound(tree).summary["makespan"] * 60 == pytest.approx(500 + 20 / 0.19 / 2 + 20, abs=0.1)


def test_the_lowest_of_speed_limits_delays_a_train():
    limit = {"kind": "speed_limit", "sections": "B", "at": 0, "duration": 60, "speed_kmh": 0.001}
    tree = physics(km("A", 5), km("B", 5), acceleration=0.5, braking=0.5) | {"disturbances": [limit]}
    assert sound(tree).summary["total_delay"] == pytest.approx(56, abs=1)


def port(ships, **rest):
    fleet = {"name": "F", "size": 1, "base": "West", "dump": "West", "empty": "c", "loaded": "c", "load": 60}
    fleet |= {"unload": 60, "payload_t": 1000, "mines": {"East": 1}}
    own = {"load_tph": 1000, "stockpiles": {"coal": {"stock_t": 1e7}}, "ships": ships} | rest
    return line(track("A"), trains=[], classes={"c": {}}, fleets=[fleet], ports={"West": own})


def ship(name, arrive=0, **rest):
    return {"name": name, "arrive": arrive, "cargo_t": 10_000, **rest}


@pytest.mark.parametrize(("other", "leaves"), [([], 600), ([{"berth": 2, "from": 0, "to": 100}], 700)])
def test_a_ship_keeps_out_of_a_berth_that_is_about_to_close(other, leaves):
    tree = port([ship("S")], berths=2, maintenance=[{"berth": 1, "from": 60, "to": "5d"}, *other])
    assert sound(tree).ships["leave"].tolist() == [leaves]


def test_the_ship_with_the_higher_priority_berths_first():
    ships = sound(port([ship("A"), ship("B", 10), ship("C", 20, priority=1)])).ships
    assert dict(ships[["ship", "berth"]].values) == {"A": 0, "C": 600, "B": 1200}


def test_ships_that_come_at_random_wait_as_queueing_theory_says():
    # M/D/1 at a load of a half: the mean wait is half the 600 min of loading.
    tree = port([ship("S", every={"mean": 1200}, count=900)])
    waits = [sound(tree, seed=seed).ships["wait"].mean() for seed in range(3)]
    assert len(set(waits)) == 3 and sum(waits) / 3 == pytest.approx(300, rel=0.15)
    assert sound(tree, disturbed=False).ships["wait"].max() == 0


def test_a_mine_produces_until_the_run_ends_and_no_longer():
    tree = port([]) | {"ports": {}, "supply": {"East": {"rate_tph": 200}}}
    tree["fleets"][0] |= {"railing": "stock", "period": "1d", "mines": {"East": 2}}
    summary = sound(tree | {"closures": [{"section": "East", "from": "12h", "to": "2d"}]}).summary
    assert summary["produced_t"] == pytest.approx(200 * summary["makespan"] / 60, abs=0.01)


def test_time_regained_after_a_restart_comes_off_that_restart():
    result = sound(CASES / "haul" / "negative-rows.yaml")
    assert result.delays[["cause", "duration"]].values.tolist() == [["crew", 60]]


def test_a_train_that_runs_early_gives_no_other_a_wait_below_zero():
    quick = {"kind": "running_time", "factor": 0.9}
    result = sound(line(track("A", 24), trains=[west("X", every=10, count=4)], disturbances=[quick]))
    assert result.delays.query("cause == 'following'")["duration"].min() > 0
    assert by_train(result, "arrive")["X-4"] == pytest.approx(4 * 21.6)


@pytest.mark.parametrize("seeds", quick_and_release(0, 12, 300), ids=str)
def test_generated_railways_finish_soundly_under_all_the_rules(seeds):
    for seed in seeds:
        scenario = meetpass.load(with_operators_rules(seed))
        for dispatcher in ("fcfs", Capricious(seed), *["rolling:effort=0.05"] * (seed % 4 == 0)):
            result = sound(scenario, dispatcher, seed=seed)
            assert set(result.delays.query("duration < 0")["cause"]) <= MAY_BE_NEGATIVE, seed
        assert meetpass.start(scenario, seed=seed).finish().movements.equals(sound(scenario, seed=seed).movements), seed
