"""Routes against brute force, and running times against arithmetic."""

from itertools import pairwise, permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from meetpass.networks.network import Network
from meetpass.networks.routing import Vehicle, quickest
from meetpass.networks.section import Section, Track

NAMES = "ABCDEF"


def sections_between(network, *ends):
    route = quickest(network, ends, [Vehicle(lambda section, _: section.run)])
    return route and route.sections


@settings(derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.integers(1, 9), min_size=6, max_size=6),
    st.lists(st.lists(st.sampled_from(NAMES), min_size=2, max_size=4, unique=True), min_size=1, max_size=5),
)
def test_the_quickest_route_is_the_best_of_all_paths(runs, lines):
    run = dict(zip(NAMES, runs, strict=True))
    network = Network(
        [Section(name, run=run[name]) for name in NAMES],
        {str(number): line for number, line in enumerate(lines)},
        dict.fromkeys(NAMES, "0"),
    )
    joins = {frozenset(pair) for line in lines for pair in pairwise(line)}
    paths = [["A", *middle, "F"] for size in range(5) for middle in permutations("BCDE", size)]
    paths = [path for path in paths if all(frozenset(pair) in joins for pair in pairwise(path))]
    found = sections_between(network, "A", "F")
    if paths:
        assert found in paths
        assert sum(map(run.get, found)) == min(sum(map(run.get, path)) for path in paths)
    else:
        assert found is None


def test_a_one_way_track_sends_the_other_direction_the_long_way():
    sections = [Section("W", run=0), Section("Short", tracks=(Track(direction="forward"),), run=1)]
    sections += [Section("Long", run=9), Section("E", run=0)]
    home = {"W": "main", "Short": "main", "E": "main", "Long": "detour"}
    network = Network(sections, {"main": ["W", "Short", "E"], "detour": ["W", "Long", "E"]}, home)
    assert sections_between(network, "W", "E") == ["W", "Short", "E"]
    assert sections_between(network, "E", "W") == ["E", "Long", "W"]


@pytest.mark.parametrize(
    ("section", "speed", "minutes"),
    [
        (Section("A", length_m=12_000, speed_kmh=72), None, 10),
        (Section("A", length_m=12_000, speed_kmh=72), 60, 12),
        (Section("A", length_m=12_000, speed_kmh=72), 120, 10),
        (Section("A", length_m=12_000, speed_kmh=72, run=3), 60, 3),
        (Section("A", run={"coal": 8}), 60, 8),
        (Section("A", length_m=12_000, run={"express": 5}), 60, 12),
        (Section("A", length_m=12_000), None, None),
        (Section("A", kind="terminal"), 60, 0),
    ],
)
def test_running_time_is_the_given_one_or_length_over_the_lower_speed(section, speed, minutes):
    assert section.minutes("coal", speed) == pytest.approx(minutes)
