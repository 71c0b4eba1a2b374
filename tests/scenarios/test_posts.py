"""Lines given by their posts, and lengths and speeds in other units, against hand calculations."""

import random
from itertools import accumulate

import meetpass
import pytest
from railways import east, line
from tabled import arrivals_alone, assert_mistakes


def posted(*places, **rest):
    trains = [east("T", **{"class": "c"})]
    return {"network": {"lines": {"main": list(places)}}, "classes": {"c": {"speed_kmh": 60}}, "trains": trains} | rest


def at(name, km, **rest):
    return {"name": name, "post_km": km, **rest}


def lengths(source):
    return {name: section.length_m for name, section in meetpass.load(source).network.sections.items()}


def test_single_track_fills_the_gaps_between_sidings():
    tree = posted(at("West", 0), at("A", 10, length_m=2000, onward={"speed_kmh": 30}), at("B", 20), at("East", 25))
    assert lengths(tree) == {
        "West": None, "West-A": 9000, "A": 2000, "A-B": 9000, "B": None, "B-East": 5000, "East": None,
    }  # fmt: skip
    assert [len(own.tracks) for own in meetpass.load(tree).network.sections.values()] == [0, 1, 2, 1, 2, 1, 0]
    assert arrivals_alone(tree) == {"T": 9 + 2 * (2 + 9) + 5}


@pytest.mark.parametrize("order", [1, -1])
def test_a_junction_is_a_siding_whichever_line_comes_first(order):
    lines = [("spur", [at("J", 0), at("Mine", 7)]), ("main", [at("West", 0), at("J", 10), at("East", 20)])]
    tree = posted() | {"network": {"lines": dict(lines[::order])}}
    assert len(meetpass.load(tree).network.sections["J"].tracks) == 2


def test_a_branch_joins_at_a_siding_and_has_posts_of_its_own():
    tree = posted(at("West", 0), at("J", 10, length_km=2), at("East", 20))
    tree["network"]["lines"] = {"spur": [at("Mine", 7, tracks=1), at("J", 0)]} | tree["network"]["lines"]
    tree["trains"][0]["to"] = "Mine"
    assert arrivals_alone(tree) == {"T": 9 + 2 + 6}


@pytest.mark.parametrize("seed", range(10))
def test_a_train_runs_the_distance_between_the_end_posts(seed):
    dice = random.Random(seed)
    posts = list(accumulate(dice.randint(200, 3000) / 100 for _ in range(dice.randint(2, 9))))[:: dice.choice([1, -1])]
    sidings = [{"name": f"S{n}", "post_mi": mi, "length_ft": dice.randint(1, 9000)} for n, mi in enumerate(posts[1:-1])]
    ends = [{"name": name, "post_mi": mi} for name, mi in (("West", posts[0]), ("East", posts[-1]))]
    tree = posted(ends[0], *sidings, ends[1], classes={"c": {"speed_mph": 30}})
    assert arrivals_alone(tree)["T"] == pytest.approx(2 * abs(posts[-1] - posts[0]), abs=0.002)


def test_mistakes_in_posts_are_told_where_they_were_written():
    places = [at("A", 5, length_km=3), at("B", 6), at("C", 4), {"name": "D"}, at("E", 9, run={"x": 1})]
    assert_mistakes(
        posted(at("West", 0), *places, at("East", 20, onward={"run": 1})),
        ("main[3]", "'A' and 'B' overlap"),
        ("main[4]", "not above that of 'B'"),
        ("main[5]", "'D' has no post"),
        ("main[7].onward", "the line ends"),
        ("main[6].run.x", "unknown class 'x'"),
    )


def test_miles_feet_and_mph_work_in_edits_and_disturbances(tmp_path):
    (tmp_path / "base.yaml").write_text(str(line({"name": "A", "length_mi": 10, "speed_mph": 60}, trains=[east("T")])))
    file = tmp_path / "variant.yaml"
    file.write_text(
        "extends: base.yaml\n"
        "edits: [{set: sections.A.speed_kmh, to: 48.28032}, {add_siding: A, length_ft: 5280}]\n"
        "disturbances: [{kind: speed_limit, at: 0, duration: 1d, speed_mph: 20}]"
    )
    assert lengths(file)["A siding"] == pytest.approx(1609.344)
    assert arrivals_alone(tmp_path / "base.yaml") == {"T": 10}
    assert arrivals_alone(file) == {"T": 20}
    assert meetpass.run(file).trains["arrive"].tolist() == [30]


def test_a_length_has_one_unit_and_names_it():
    sections = [
        {"name": "A", "length_m": 1, "length_mi": 1},
        {"name": "B", "length_ft": -2},
        {"name": "C", "length": 1},
    ]
    assert_mistakes(
        line(*sections, trains=[east("T")]),
        ("main[2].length_mi", "length_m and length_mi are both given"),
        ("main[3].length_ft", "'-2' is not allowed"),
        ("main[4].length", "length_m, length_km, length_mi, length_ft"),
    )
