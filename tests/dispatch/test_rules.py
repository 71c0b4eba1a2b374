"""Each rule's choice, worked out by hand, and what a user's dispatcher may do."""

import meetpass
import pytest
from railways import by_train, east, line, siding, track


def queue(p, q):
    """P, then Q, queue behind a train that holds A until 10. Each is (run in A, run in B, due, priority)."""
    runs = [{"blocker": 10 * (1 - n), "P": p[n], "Q": q[n]} for n in (0, 1)]
    trains = [east("blocker"), east("P", 1, due=p[2]), east("Q", 2, due=q[2])]
    return line(
        track("A", runs[0]),
        track("B", runs[1]),
        trains=[train | {"class": train["name"]} for train in trains],
        classes={"blocker": {}, "P": {"priority": p[3]}, "Q": {"priority": q[3]}},
    )


def first_away(scenario, dispatcher, **options):
    left = by_train(meetpass.run(scenario, dispatcher, **options), "left")
    assert min(left["P"], left["Q"]) == 10
    return min("PQ", key=left.get)


@pytest.mark.parametrize(
    ("rule", "urgent", "other"),
    [
        ("priority", (9, 5, 200, 1), (5, 9, 100, 0)),
        ("spt", (5, 30, 200, 0), (6, 5, 100, 1)),
        # 100 - 10 - 40 = 50 against 90 - 10 - 5 = 75.
        ("slack", (9, 40, 100, 0), (5, 5, 90, 1)),
        ("slack-per-op", (9, 40, 100, 0), (5, 5, 90, 1)),
        # A is the second of four operations, so it is due halfway: about 31 against 51.
        ("mod", (9, 5, 60, 0), (5, 50, 100, 1)),
        # Both are overdue, so the earlier finish decides: 15 against 19.
        ("mod", (5, 5, 12, 0), (9, 5, 4, 1)),
        # exp(0) / 8 = 0.125 against exp(-81 / 18) / 4 = 0.003.
        ("atc", (8, 5, 20, 0), (4, 5, 100, 1)),
        # exp(-6 / 18) / 4 = 0.179 against 0.125.
        ("atc", (4, 5, 25, 0), (8, 5, 20, 1)),
    ],
)
def test_a_rule_sends_the_urgent_train_first_whichever_asked_first(rule, urgent, other):
    assert first_away(queue(urgent, other), rule) == "P"
    assert first_away(queue(other, urgent), rule) == "Q"
    assert first_away(queue(other, urgent), "fcfs") == "P"


def test_slack_per_operation_favours_the_train_with_further_to_go():
    # P has 50 to spare and one more operation. Q has 70 and three more: 23 each.
    trains = [east("blocker", to="A"), east("P", 1, to="B", due=70), east("Q", 2, due=100)]
    scenario = line(track("A"), track("B"), track("C"), trains=trains)
    assert first_away(scenario, "slack") == "P"
    assert first_away(scenario, "slack-per-op") == "Q"


def test_the_random_rule_is_a_fair_coin_that_the_seed_fixes():
    scenario = meetpass.load(queue((5, 5, 50, 0), (5, 5, 50, 0)))
    firsts = [first_away(scenario, "random", seed=seed) for seed in range(60)]
    assert 18 <= firsts.count("P") <= 42
    assert firsts[:10] == [first_away(scenario, "random", seed=seed) for seed in range(10)]


class Answers:
    def __init__(self, answer):
        self.decide = answer


LOOP = line(track("A"), siding("L"), trains=[east("T")])


def test_a_dispatcher_holds_a_train_and_picks_its_track():
    def decide(railway, requests):
        for request in requests:
            if request.wants == "A" and railway.now < 7:
                yield meetpass.Hold(request, until=7)
            else:
                yield meetpass.Go(request, request.tracks[-1])

    result = meetpass.run(LOOP, Answers(decide))
    assert result.delays[["duration", "cause"]].values.tolist() == [[7, "hold"]]
    assert result.movements.query("section == 'L'")[["track", "enter"]].values.tolist() == [[2, 17]]


def test_a_dispatcher_that_never_lets_go_is_named():
    with pytest.raises(meetpass.StuckError, match="'Answers' holds it for ever"):
        meetpass.run(LOOP, Answers(lambda _, requests: [meetpass.Hold(request) for request in requests]))


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (lambda _, requests: None, "must return a list"),
        (lambda _, requests: [], "gave no answer for T"),
        (lambda _, requests: requests * 2, "each request once"),
        (lambda _, requests: [meetpass.Go(requests[0], 9)], "track 9"),
        (lambda _, requests: [meetpass.Hold(requests[0], until=-1)], "after now"),
        (lambda _, requests: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_meaningless_answer_is_refused(answer, words):
    with pytest.raises(meetpass.DispatcherError, match=words):
        meetpass.run(LOOP, Answers(answer))


def test_a_dispatcher_sees_a_repair_s_estimate_and_no_train_before_it_is_announced():
    seen = {}

    def decide(railway, requests):
        seen[railway.now] = {train.name: train.ready for train in [*railway.trains(), *railway.timetable(1000)]}
        return requests

    extra = {"kind": "extra_train", "at": 20, "notice": 60, "train": {"name": "X", "from": "West", "to": "East"}}
    breakdown = {"train": "T", "at": 5, "duration": 40, "estimate": 15}
    scenario = line(track("A"), trains=[east("T"), east("U", 2)], breakdowns=[breakdown], disturbances=[extra])
    meetpass.run(scenario, Answers(decide))
    assert seen[2] == {"T": 10, "U": 2}
    assert seen[5] == {"T": 25, "U": 5}
    assert seen[20]["X"] == 80
