"""Where `sidings` tries a siding on a line with grades."""

import random

import meetpass
from meetpass.networks.motion.places import places_for_a_siding
from meetpass.networks.motion.profile import Point
from meetpass.scenarios.changes.catalogue import proposed
from meetpass.scenarios.changes.kinds.sidings import with_stranding_noted
from meetpass.scenarios.errors import Mistakes
from meetpass.scenarios.variants import edited
from railways import east, line, west

# It can start on 9 per mille at most: 500 kN against 50 kN and 49 kN for each per mille.
HEAVY = {"length_m": 900, "speed_kmh": 60, "mass_t": 5000, "power_kw": 9000, "force_kn": 500, "braking": 0.3}
HEAVY |= {"resistance": [50, 0, 0]}


def hill(rows, train=HEAVY):
    section = {"name": "Hill", "length_km": 30, "profile": [{"at_m": at, "gradient": own} for at, own in rows]}
    trains = [east("Up", **{"class": "c"}), west("Down", **{"class": "c"})]
    return meetpass.load(line(section, trains=trains, classes={"c": train}))


def test_a_level_shelf_is_tried_as_well_as_half_way():
    found = proposed(hill([(0, 6), (7000, 0), (10_000, 6)]), ["siding"])
    assert 2 <= len(found) == len({own.description for own in found}) <= 4
    assert any(7500 <= own.edit.at * 30_000 <= 9500 for own in found)
    assert "a new siding of 1,000 m in Hill, 15 km along from West" in [own.description for own in found]


def test_one_place_where_grades_make_no_difference():
    unfeeling = {"length_m": 900, "speed_kmh": 60, "acceleration": 0.2, "braking": 0.3}
    for scenario in (hill([(0, 6)]), hill([(0, 6), (7000, 0), (10_000, 6)], unfeeling)):
        assert [own.description for own in proposed(scenario, ["siding"])] == ["a new siding of 1,000 m in Hill"]


def test_places_are_few_and_fit():
    for seed in range(100):
        dice = random.Random(seed)
        length, siding = dice.uniform(1000, 90_000), dice.uniform(300, 900)
        marks = sorted(dice.uniform(1, length - 1) for _ in range(dice.randint(0, 30)))
        places = places_for_a_siding(tuple(Point(at, dice.uniform(-15, 15)) for at in (0, *marks)), length, siding)
        assert length / 2 in places and len(places) <= 4
        assert all(siding / 2 < own < length - siding / 2 for own in places)


def test_a_siding_that_a_train_cannot_leave_says_so():
    base = hill([(0, 0), (14_000, 11), (16_000, 0)])
    assert not base.warnings
    found = [
        with_stranding_noted(own, base, edited(base, own.edits, "built", Mistakes("")))
        for own in proposed(base, ["siding"])
    ]
    assert ["15 km along" in own.description for own in found if "'c' cannot start again" in own.description] == [True]
    assert len(found) > 1
