"""Trains that move by physics, against hand calculations and a plain integration."""

import random

import meetpass
import pytest
from meetpass.scenarios.errors import Mistakes
from meetpass.scenarios.variants import edit_of, edited
from oracle import run_and_judge
from railways import CASES, RULES, Capricious, by_train, east, line, random_railway, signalled_railway, with_physics
from railways import west as westbound
from ruamel.yaml import YAML
from stepping import meet

ORE = {"acceleration": 0.1, "braking": 0.2}
ENGINE = {"mass_t": 6000, "power_kw": 5000, "force_kn": 900, "resistance": [40, 0.2, 0.02], "braking": 0.25}


def case(name):
    return YAML(typ="safe").load(CASES / "motion" / f"{name}.yaml")


def plain(name, km, kmh=72, **rest):
    return {"name": name, "length_km": km, "speed_kmh": kmh, **rest}


def alone(*sections, spec=ORE, train=None, **rest):
    return line(*sections, trains=[east("T", **{"class": "ore"}, **(train or {}))], classes={"ore": spec}, **rest)


def seconds(tree, column="arrive", train="T", **options):
    result = meetpass.run(tree, **options)
    assert meetpass.check(tree, result) == []
    assert result.delays["duration"].sum() == pytest.approx(result.summary["total_delay"], abs=1e-4)
    return 60 * by_train(result, column)[train]


@pytest.mark.parametrize(("name", "expected"), [("rest-to-rest", 650), ("slow-bridge", 971.25)])
def test_times_alone(name, expected):
    assert seconds(case(name)) == pytest.approx(expected, abs=0.05)


def test_a_stop_for_a_meet():
    result = meetpass.run(case("stop-for-a-meet"))
    assert by_train(result, "delay") == pytest.approx({"E": 500 / 60, "W": 0}, abs=1e-3)
    loop = result.movements.set_index(["train", "section"]).loc["E", "Loop"]
    assert [60 * loop[name] for name in ("claimed", "enter", "leave")] == pytest.approx([550, 600, 1100], abs=0.05)


@pytest.mark.parametrize("late", range(0, 301, 20))
def test_the_loss_grows_without_a_jump(late):
    tree = case("near-miss")
    tree["trains"][1]["depart"] = late / 60
    braked = 50 + late
    expected = (0.2 * braked) ** 2 / 40 * 15 if braked < 100 else braked + 50
    assert seconds(tree, "delay", "E") == pytest.approx(expected, abs=0.1)
    assert (meetpass.run(tree).delays["duration"] > 0).all()


def test_a_stall_is_refused_and_a_place_without_a_restart_is_warned_of():
    with pytest.raises(meetpass.InputError, match=r"class 'ore' stalls .* 'Hill'"):
        meetpass.load(case("stall"))
    hump = [plain("A", 10), plain("Up", 0.3, gradient=20), plain("Top", 0.2, gradient=20), plain("B", 10)]
    tree = alone(*hump, spec=ENGINE)
    assert any("'Up' cannot get going" in warning for warning in meetpass.load(tree).warnings)
    held = meetpass.run(tree | {"closures": [{"section": "Top", "from": 0, "to": 30}]})
    assert not any("T could not" in warning for warning in held.summary["warnings"])
    stopped = meetpass.run(tree | {"breakdowns": [{"train": "T", "at": 9.5, "duration": 5}]})
    assert any("helped on" in warning and "T could not" in warning for warning in stopped.summary["warnings"])


def test_a_planned_stop_and_a_breakdown_cost_a_full_stop():
    sections = plain("A", 10), plain("B", 10)
    assert seconds(alone(*sections, train={"stops": {"A": 2}})) == pytest.approx(1150 + 150 + 120, abs=0.05)
    broken = alone(*sections, breakdowns=[{"train": "T", "at": 5, "duration": 10}])
    assert seconds(broken, "delay") == pytest.approx(600 + 150, abs=0.05)


def test_a_temporary_limit_holds_until_the_tail_is_clear_or_it_is_lifted():
    sections, spec = (plain("A", 10), plain("B", 2), plain("C", 10)), ORE | {"length_m": 1000}
    limit = {"kind": "speed_limit", "sections": "B", "at": 0, "speed_kmh": 36}
    # 3 km at half speed lose 150 s, braking 12.5 s and gathering speed 25 s.
    assert seconds(alone(*sections, spec=spec, disturbances=[limit | {"duration": 60}]), "delay") == pytest.approx(
        187.5, abs=0.1
    )
    # It enters at 612.5 s, and is let off after 100 s.
    lifted = alone(*sections, spec=spec, disturbances=[limit | {"duration": "712.5s"}])
    assert seconds(lifted, "delay") == pytest.approx(87.5, abs=0.1)


def test_a_turnout_slows_the_train_before_and_after_its_track():
    loop = plain("Loop", 2, kind="siding", turnout_kmh=36)
    tree = alone(plain("A", 10), loop, plain("B", 10), spec=ORE | {"length_m": 1000})
    result = meetpass.run(tree | {"closures": [{"section": "Loop", "track": 1, "from": 0, "to": 60}]})
    assert 60 * result.summary["total_delay"] == pytest.approx(187.5, abs=0.1)
    assert set(result.delays["cause"]) == {"slower track"}


@pytest.mark.parametrize("section", [{"name": "B", "run": 7}, plain("B", 10, run=7), plain("B", 1, run=7)])
def test_a_stated_running_time_overrides(section):
    moves = meetpass.run(alone(plain("A", 10), section, plain("C", 10))).movements.set_index("section")
    assert moves.loc["B", "leave"] - moves.loc["B", "enter"] == pytest.approx(7, abs=1e-3)
    assert seconds(alone(section)) == pytest.approx(420, abs=0.05)


def test_energy_is_the_work_against_inertia_resistance_and_height():
    spec = ORE | {"mass_t": 1000, "resistance": [20, 0, 0]}
    result = meetpass.run(alone(plain("A", 10, gradient=5), spec=spec))
    # It pulls until it brakes, 1 km before the end.
    joules = 1e6 * 20**2 / 2 + 9000 * (20_000 + 1e6 * 9.80665 * 0.005)
    assert result.summary["energy_kwh"] == by_train(result, "energy_kwh")["T"] == pytest.approx(joules / 3.6e6, 1e-3)


def test_a_stop_costs_more_uphill():
    def cost_of_a_stop(gradient):
        sections = [plain(name, 20, gradient=gradient) for name in "AB"]
        return seconds(alone(*sections, spec=ENGINE, train={"stops": {"A": 0}})) - seconds(
            alone(*sections, spec=ENGINE)
        )

    assert cost_of_a_stop(5) > cost_of_a_stop(-5) > 0


def test_a_profile_turns_round_with_the_train_and_is_kept_by_a_new_siding():
    there = [{"at_m": 0, "gradient": 5, "curve_resistance": 1}, {"at_km": 15, "gradient": -2, "speed_kmh": 40}]
    back = [
        {"at_m": 0, "gradient": 2, "speed_kmh": 40, "curve_resistance": 1},
        {"at_km": 5, "gradient": -5, "speed_kmh": 72},
    ]
    tree = alone(plain("A", 20, profile=there), spec=ENGINE | {"length_m": 900})
    mirrored = line(plain("A", 20, profile=back), trains=[westbound("T", **{"class": "ore"})], classes=tree["classes"])
    assert seconds(tree) == pytest.approx(seconds(mirrored), abs=0.02)
    split = edited(meetpass.load(tree), [edit_of(add_siding="A", length_m=1000, at=0.74)], "split", Mistakes(""))
    assert seconds(split) == pytest.approx(seconds(tree), abs=0.2)


@pytest.mark.parametrize("seed", [*range(4), *(pytest.param(n, marks=pytest.mark.slow) for n in range(4, 40))])
def test_two_trains_agree_with_a_plain_integration(seed):
    dice = random.Random(seed)
    sections = [(dice.randint(*m), dice.choice([40, 60, 80]), dice.randint(-6, 6)) for m in
                ((4000, 6000), (1700, 2500), (4000, 6000))]  # fmt: skip
    specs = [
        ENGINE | {"length_m": dice.randint(200, 1600), "mass_t": dice.randint(2000, 8000), "rotating_mass": 1.06}
        for _ in "EW"
    ]
    departures = dice.sample([0, dice.randint(0, 200)], 2)
    named = [
        {"name": name, "length_m": length, "speed_kmh": kmh, "gradient": grade, "tracks": 1 + (name == "Loop")}
        for name, (length, kmh, grade) in zip(("A", "Loop", "B"), sections, strict=True)
    ]
    trains = [go(n, s / 60, **{"class": n}) for go, n, s in zip((east, westbound), "EW", departures, strict=True)]
    tree = line(*named, trains=trains, classes=dict(zip("EW", specs, strict=True)))
    result = meetpass.run(tree)
    stepped = meet(sections, specs, departures)
    assert list(60 * result.trains["arrive"]) == pytest.approx([own.arrived for own in stepped], abs=1.5)
    assert list(result.trains["energy_kwh"]) == pytest.approx([own.joules / 3.6e6 for own in stepped], 0.01, 1)
    assert meetpass.check(tree, result) == []


def test_check_refuses_a_train_that_starts_again_too_quickly(tmp_path):
    tree = case("stop-for-a-meet")
    meetpass.run(tree).save(tmp_path, report=False)
    assert meetpass.check(tree, tmp_path) == []
    file = tmp_path / "movements.csv"
    file.write_text(file.read_text().replace("37.5", "37.4").replace("35.833333", "35.733333"))
    assert "E leaves B" in meetpass.check(tree, file)[0]


@pytest.mark.parametrize("dispatcher", [*RULES[:2], "plan", "reinsert", "tabu", "rolling"])
def test_every_dispatcher_keeps_the_rules(dispatcher):
    for seed in range(4):
        assert run_and_judge(with_physics(random_railway(seed), seed), dispatcher, seed) == []


@pytest.mark.parametrize(("dispatcher", "seed"), [("rolling", 3021), ("plan", 3087)])
def test_a_plan_holds_no_no_wait_train_and_passes_through_none_on_the_line(dispatcher, seed):
    assert run_and_judge(with_physics(signalled_railway(seed), seed), dispatcher, seed) == []


def test_generated_railways_are_safe():
    for seed in (*range(24), 99, 412, 574, 751, 1214, 1622, 1757, 2070):
        tree = with_physics(signalled_railway(seed) if seed % 2 else random_railway(seed), seed)
        assert run_and_judge(tree, Capricious(seed), seed) == [], seed


def test_solve_gives_the_times_of_physics_and_claims_no_proof(tmp_path):
    tree = case("stop-for-a-meet")
    result = meetpass.solve(tree, iterations=20_000, workers=1)
    result.save(tmp_path, report=False)
    assert meetpass.check(tree, tmp_path) == []
    assert 60 * result.summary["objective"] == pytest.approx(500, abs=0.1)
    assert not result.summary["optimal"]
    assert meetpass.run(tree, plan=tmp_path).summary["objective"] == result.summary["objective"]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        ({"mass_t": 100}, "Add 'braking'"),
        ({"braking": 0.2}, "needs 'acceleration'"),
        (ENGINE | {"acceleration": 0.1}, "Keep one"),
        (ENGINE | {"resistance": [1, 2]}, "three numbers"),
    ],
)
def test_a_class_that_makes_no_sense(spec, words):
    with pytest.raises(meetpass.InputError, match=words):
        meetpass.load(alone(plain("A", 10), spec=spec))
