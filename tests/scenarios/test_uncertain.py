"""The keys `uncertain` and `known`, and the railway under one draw."""

from pathlib import Path

import meetpass
import pytest
from meetpass.scenarios.errors import InputError
from meetpass.scenarios.uncertain.inputs import drawn, inputs_of, known_figures, refuse_impossible
from meetpass.scenarios.uncertain.spread import spread_inputs

GROWTH = str(Path(__file__).parents[1] / "cases" / "money" / "growth.yaml")
LOADING = {"name": "Loading", "set": "fleets.Coal.load", "to": {"min": "1h", "max": "3h"}}
SIZE = {"name": "Size", "set": "fleets.Coal.size", "to": {"min": 2, "max": 5}}


def with_ranges(*entries, **more):
    return {"extends": GROWTH, "uncertain": list(entries), **more}


def fleet_under(source, **draw):
    return drawn(meetpass.load(source), draw).fleets[0]


def test_other_studies_use_the_values_as_written():
    assert meetpass.load(with_ranges(LOADING)).fleets[0].load == 60


def test_a_count_is_rounded():
    (size,) = inputs_of(meetpass.load(with_ranges(SIZE)))
    assert [size.at(share) for share in (0, 0.16, 0.17, 0.51, 1)] == [2, 2, 3, 4, 5]


def test_a_variant_adds_its_consist_to_those_that_were_drawn():
    assert fleet_under({"extends": with_ranges(SIZE), "edits": [{"add_consist": "Coal"}]}, Size=4).size == 5


def test_an_edit_replaces_a_drawn_value_and_is_multiplied_by_a_drawn_factor():
    slower = {"name": "Slower", "set": "fleets.Coal.load", "factor": {"min": 1, "max": 2}}
    variant = {"extends": with_ranges(LOADING, slower), "edits": [{"set": "fleets.Coal.load", "to": 40}]}
    assert fleet_under(variant, Loading=170, Slower=1.5).load == 60


def test_a_known_figure_is_about_the_file_that_states_it():
    today = with_ranges(LOADING, known=[{"measure": "cycle_time", "value": "4h"}])
    ((figure, railway),) = known_figures(meetpass.load({"extends": today, "edits": [{"add_consist": "Coal"}]}))
    assert (figure.value, railway.fleets[0].size) == (240, 2)


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        (LOADING | {"set": "fleets.Coal.laod"}, "load"),
        (LOADING | {"to": {"min": -5, "max": 60}}, "range reaches -5"),
        (SIZE | {"to": {"min": "1h", "max": "2h"}}, "not a time"),
        (LOADING | {"factor": 2}, "either 'to'"),
        (LOADING | {"set": "uncertain.1.name"}, "no input of the railway"),
    ],
)
def test_a_mistake_is_refused_with_its_mend(entry, words):
    with pytest.raises(InputError, match=words):
        meetpass.load(with_ranges(entry))


def test_two_inputs_cannot_draw_one_value():
    with pytest.raises(InputError, match="'Loading' draws"):
        meetpass.load(with_ranges(LOADING, LOADING | {"name": "Again"}))


def test_ranges_that_are_impossible_only_together_are_refused():
    supply = {"set": "supply", "to": {"Mine": {"rate_tph": 5000, "capacity_t": 60_000, "stock_t": 30_000}}}
    ranges = [
        {"set": "supply.Mine.capacity_t", "to": {"min": 40_000, "max": 80_000}},
        {"set": "supply.Mine.stock_t", "to": {"min": 20_000, "max": 50_000}},
    ]
    with pytest.raises(InputError, match="ranges under 'uncertain' allow"):
        refuse_impossible(meetpass.load(with_ranges(*ranges, edits=[supply])))


@pytest.mark.parametrize("example", ["coal", "ridge", "ore-line"])
def test_the_default_ranges_can_be_read_back_and_drawn(example):
    entries = spread_inputs(meetpass.load(example).tree, 0.2)
    assert "Running times" in [entry["name"] for entry in entries]
    refuse_impossible(meetpass.load({"extends": example, "uncertain": entries}))


def test_the_default_running_times_move_together():
    ranged = {"extends": GROWTH, "uncertain": spread_inputs(meetpass.load(GROWTH).tree, 0.2)}
    slow = drawn(meetpass.load(ranged), {"Running times": 1.2})
    assert slow.demands[0].cycles["Mine"] / slow.ticks_per_minute == 2 * 72 + 120
