"""The guard allows no unsafe move, and is not timid."""

from collections import Counter

import meetpass
from exhaustive import Exhaustive, judge_guard
from railways import east, line, siding, track, west


def test_the_exhaustive_search_knows_a_head_on_deadlock_from_a_meet():
    trains = [east("E"), west("W")]
    # Operation 0 is the entry and 1 the origin, so 2 is each train's first track.
    assert not Exhaustive(meetpass.load(line(track("A"), track("B"), trains=trains)).problem).is_safe((2, 2))
    assert Exhaustive(meetpass.load(line(track("A"), siding("L"), track("B"), trains=trains)).problem).is_safe((2, 2))


def test_the_guard_allows_no_unsafe_move_and_refuses_at_most_one_safe_move_in_a_hundred():
    counts = sum(map(judge_guard, range(400)), Counter())
    assert counts["unsafe refused"] > 200
    assert counts["no-wait runs"] > 200
    assert counts["unsafe allowed"] == 0
    assert counts["all refused"] == 0
    assert counts["safe refused"] <= 0.01 * (counts["safe allowed"] + counts["safe refused"])


def test_parking_allows_no_unsafe_move_on_crowded_layouts():
    counts = sum((judge_guard(seed, crowded=True) for seed in range(40)), Counter())
    assert counts["unsafe refused"] > 100
    assert counts["unsafe allowed"] == counts["all refused"] == 0
    assert counts["safe refused"] <= 0.01 * counts["safe allowed"]
