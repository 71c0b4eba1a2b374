"""Resuming a study whose options have changed, though their labels have not."""

import meetpass
import pytest
from railways import east, line, track, west


class Killed(Exception):
    pass


def study(factors, out=None, killed_after=None):
    def progress(done, _):
        if done == killed_after:
            raise Killed

    tree = line(track("A"), trains=[east("E"), west("W")])
    candidates = [{"running_time": "A", "factor": factor} for factor in factors]
    return meetpass.sidings(tree, candidates=candidates, workers=1, out=out, report=False, progress=progress)


@pytest.mark.parametrize("runs", [2, 3])
def test_a_candidate_that_changed_under_the_same_label_is_noticed(tmp_path, runs):
    with pytest.raises(Killed):
        study([0.5, 0.8], tmp_path, killed_after=runs)
    with pytest.raises(meetpass.InputError, match="50% of today's in A' has changed"):
        study([0.5001, 0.8], tmp_path)
    # Both trains run quicker, and one also waits that much less for the other: three times 5, and three times 2.
    assert study([0.5, 0.8], tmp_path).tables["candidates"]["saving"].tolist() == [15, 6]
