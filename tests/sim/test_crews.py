"""When a relief crew is called, against hand calculations."""

import meetpass
import pytest
from railways import CASES, east, line, siding, track

HAUL = CASES / "haul"
THREE_STRETCHES = [track("A", 240), siding("One", 0), track("B", 240), siding("Two", 0), track("C", 240)]


def outcome(source):
    result = meetpass.run(source)
    assert meetpass.check(source, result) == []
    assert meetpass.start(source).finish().movements.equals(result.movements)
    return result.summary["makespan"], result.summary["recrews"]


def crewed(duty="10h", stops=None, **rest):
    train = east("T", **{"class": "f"}, stops=stops or {})
    return line(*THREE_STRETCHES, trains=[train], classes={"f": {"crew": {"duty": duty, "relief": "2h"}}}, **rest)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("crew-duty-equals-stretch", (960, 2)),
        ("crew-relief-during-stop", (1020, 1)),
        ("crews-never-left", (2340, 0)),
        ("crews-relief-after-stop", (932, 1)),
    ],
)
def test_cases(name, expected):
    assert outcome(HAUL / f"{name}.yaml") == expected
    assert meetpass.load(HAUL / f"{name}.yaml").warnings == ()


@pytest.mark.parametrize(
    ("tree", "expected"),
    [
        # The relief is called on arrival at 480, so half an hour of its two is hidden by the stop.
        (crewed(stops={"Two": 30}), (720 + 120, 1)),
        # The crew could go on from One, but not from Two. The stop at One is long enough to relieve it for nothing.
        (crewed("12h", stops={"One": "3h"}), (720 + 180, 1)),
        # With a long enough duty, the same stop uses none.
        (crewed("15h", stops={"One": "3h"}), (720 + 180, 0)),
        # A repair of three hours from 400 hides the relief that the train would have needed at Two.
        (crewed(breakdowns=[{"train": "T", "at": 400, "duration": "3h"}]), (720 + 180, 1)),
        # A stand of more than two duties uses one relief, whose duty begins when the train goes on.
        (crewed(closures=[{"section": "B", "from": 100, "to": "30h"}]), (1800 + 480, 1)),
    ],
)
def test_a_relief_comes_while_the_train_stands_anyway(tree, expected):
    assert outcome(tree) == expected


@pytest.mark.parametrize(("estimate", "called"), [(60, 400), (5, 420)])
def test_a_relief_is_called_no_sooner_than_a_repair_is_known_to_need_it(estimate, called):
    # At 400 the train has 80 min to run, and its crew has 100 min left. It stands until 460.
    broken = [{"train": "T", "at": 400, "duration": 60, "estimate": estimate}]
    assert outcome(crewed(500, breakdowns=broken)) == (called + 120 + 320, 1)


def test_a_very_short_duty_lets_the_run_end():
    result = meetpass.run(HAUL / "crew-hang.yaml")
    assert result.trains["arrive"].notna().all()
    assert result.delays.query("cause == 'crew'").groupby(["train", "section"]).size().max() <= 2


@pytest.mark.parametrize(
    ("name", "words"), [("crew-duty-in-minutes", "write 12h"), ("crews-stretch-longer-than-duty", "'L1' into 'B'")]
)
def test_a_stretch_that_no_crew_can_work_is_warned_of(name, words):
    (warning,) = meetpass.load(HAUL / f"{name}.yaml").warnings
    assert "no crew can work" in warning and words in warning


@pytest.mark.slow
def test_throughput_books_the_loss_to_crews():
    losses = meetpass.throughput(HAUL / "crews-loss-called-meets.yaml", workers=1).tables["losses"]
    tonnes = losses.set_index("cause")["tonnes_a_year"]
    # Two consists of 10,000 t take 30 h for a trip in place of 24 h.
    assert tonnes["crews"] == pytest.approx(20_000 * 8760 * (1 / 24 - 1 / 30), rel=0.01)
    assert abs(tonnes["meets and queues"]) < 20_000
