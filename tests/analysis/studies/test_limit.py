"""The search for a limit, on gains that are given."""

import pytest
from meetpass.analysis.experiments.searching.limit import find_limit
from meetpass.analysis.experiments.searching.race import Rounds
from meetpass.analysis.experiments.searching.reliefs import Relief
from meetpass.scenarios.changes.change import Change

RELIEFS = [Relief("stretch", place, 50, Change("track", place, f"another track in {place}", ())) for place in "AB"]


@pytest.mark.parametrize(("of_a", "named"), [([2, 45, 13], ["A"]), ([-3, 5, 2], ["A", "B"])])
def test_a_large_gain_that_few_runs_cannot_prove_is_no_tie(of_a, named):
    def gains(sets, _):
        by_places = {"A": of_a, "B": [0, 0.5, -0.5], "AB": [24, 25, 26]}
        return [by_places["".join(relief.place for relief in chosen)] for chosen in sets]

    limit = find_limit(RELIEFS, gains, 100, Rounds(3, 3), exact=False)
    assert ([relief.place for relief in limit.binding], limit.is_sure) == (named, False)
