"""A run that starts from `now` goes on as the run that came to that state does."""

import meetpass
import pytest
from batches import quick_and_release
from chains import random_chain
from railways import CASES, any_railway, by_train, east, line, random_railway, siding, signalled_railway, track, west
from ruamel.yaml import YAML
from stopping import able_to_wait, is_the_same, stopped


def case(name):
    return YAML(typ="safe").load(CASES / "now" / f"{name}.yaml")


def sound(tree, folder, **options):
    result = meetpass.run(tree, **options)
    result.save(folder, report=False)
    assert meetpass.check(tree, result) == meetpass.check(tree, folder) == []
    return result


@pytest.mark.parametrize(
    ("name", "arrivals", "objective"),
    [
        ("now-mid-dwell", {"P": 562}, 0),
        ("now-connection", {"Out": 572}, 25),
        ("now-after-midnight", {"Night": 1487}, 0),
        ("now-on-detour", {"T": 24.4}, 4.4),
        ("check-now", {"Down": 33, "Up": 41}, 10),
    ],
)
def test_the_cases(name, arrivals, objective, tmp_path):
    result = sound(case(name), tmp_path)
    assert by_train(result, "arrive") == pytest.approx(arrivals, abs=0.01)
    assert result.summary["objective"] == pytest.approx(objective, abs=0.01)


def test_a_track_that_is_left_open_is_chosen_so_that_the_trains_get_clear():
    summary = meetpass.run(case("now-default-track"), seed=94).summary
    assert summary["finished"] == summary["trains"]


def test_a_late_feeder_holds_its_connection_for_longer():
    tree = case("now-connection")
    assert "taken to have reached 'Town' on time" in meetpass.load(tree).warnings[0]
    tree["now"]["arrivals"] = [{"train": "In", "section": "Town", "at": "08:34"}]
    result = meetpass.run(tree)
    assert (by_train(result, "arrive"), result.summary["warnings"]) == ({"Out": 574}, [])


@pytest.mark.parametrize("time", [11, 13, 23])
def test_a_headway_holds_after_the_earlier_train_has_gone_on_or_finished(time, tmp_path):
    tree = line(track("A"), siding("L"), track("B"), trains=[east("E"), east("F", 11), west("W", 23)], headway=5)
    whole = by_train(meetpass.run(tree), "arrive")
    rows = {
        11: [{"train": "E", "section": "L", "done": 0.5, "track": 1}],
        13: [{"train": "E", "section": "B", "done": 0.1}, {"train": "F", "section": "West"}],
        23: [{"train": "F", "section": "A", "done": 0.8}],
    }
    rest = by_train(sound(tree | {"now": {"time": time, "trains": rows[time]}}, tmp_path), "arrive")
    assert rest == {name: whole[name] for name in rest} and {"F", "W"} <= set(rest)


def test_a_closure_just_after_midnight_is_on_the_day_of_now():
    tree = case("now-after-midnight") | {"closures": [{"section": "B", "from": "00:10", "to": "01:00"}]}
    assert by_train(meetpass.run(tree), "arrive") == {"Night": 1440 + 90}


def test_a_consist_that_has_unloaded_still_has_its_turnaround():
    tree = case("forecast-delivered-omitted")
    tree["fleets"][0]["turnaround"] = 60
    row = {"fleet": "Coal", "returning": True, "section": "Port", "done": 0.25}
    tree["now"] = {"time": 735, "delivered": {"Coal": {"Mine": 1}}, "consists": [row]}
    assert meetpass.run(tree).trips["depart"].tolist()[1] == 780


def test_rows_that_cannot_be_meant_are_told_of():
    tree = case("forecast-delivered-omitted")
    assert "could have made 6 trips by now" in meetpass.load(tree).warnings[0]
    assert not meetpass.load(tree | {"now": tree["now"] | {"delivered": {"Coal": {"Mine": 0}}}}).warnings
    (row,) = tree["now"]["consists"]
    for rows, words in (([row | {"returning": True}], "so it is not 'loaded'"), ([row] * 2000, "2000 consists of")):
        with pytest.raises(meetpass.InputError, match=words) as raised:
            meetpass.load(tree | {"now": tree["now"] | {"consists": rows}})
        assert "\n" not in str(raised.value)


def with_services(tree, seed):
    service = {"every_trips": 1 + seed % 2, "for": 200}
    return tree | {"fleets": [fleet | {"service": service} for fleet in tree["fleets"]]} if seed % 3 == 0 else tree


@pytest.mark.parametrize("seeds", quick_and_release(0, 12, 40), ids=str)
def test_the_rest_of_a_stopped_run_is_the_same(seeds):
    for seed in seeds:
        for tree in (random_railway(seed), with_services(random_chain(seed), seed)):
            runs = stopped(able_to_wait(tree), seed)
            assert runs is None or is_the_same(*runs), seed


@pytest.mark.release
def test_with_signals_and_detours_it_nearly_always_is():
    found = [is_the_same(*runs) for seed in range(60) if (runs := stopped(able_to_wait(signalled_railway(seed)), seed))]
    assert sum(found) >= 0.9 * len(found) > 40


@pytest.mark.parametrize("seeds", quick_and_release(0, 6, 60), ids=str)
def test_any_run_can_go_on_soundly_from_its_now(seeds):
    for seed in seeds:
        if runs := stopped(any_railway(seed), seed):
            whole, time, rest = runs
            assert set(whole.trains.query(f"arrive > {time}")["train"]) <= set(rest.trains["train"]), seed
