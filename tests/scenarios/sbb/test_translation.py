"""The problem made from an SBB instance has the same solutions, at the same prices, as the rules give."""

import json

import meetpass
import pytest
import sbb
from meetpass.analysis.checking.verdict import verdict_on
from sbb import connection, route, section, service, written


def judged(path, result, folder):
    result.save(folder, report=False)
    verdict = verdict_on(meetpass.load(path), folder)
    assert verdict.faults == []
    assert verdict.objective == pytest.approx(result.summary["objective"], abs=2e-6)
    return verdict.objective


def uneven(**requirement):
    """The marker ends the quick path, but has a minute more behind it on the other, which is quicker to the marker."""
    paths = (
        [section(1, 10, "a", marker="A", before="in")],
        [section(2, 50, "b1", marker="B", after="in", before="out")],
        [section(3, 20, "b2", marker="B", after="in"), section(4, 60, "b3", before="out")],
        [section(5, 1, "bypass", after="in", before="out")],
        [section(6, 10, "c", after="out")],
    )
    return service("T", "R", A={"entry_earliest": "00:00:00"}, B=requirement), route("R", *paths)


def test_an_exit_is_priced_where_each_path_leaves_the_marker_and_a_path_without_it_is_not_taken(tmp_path):
    """By section 3 it leaves B after 30 s, 6 s late at weight 2. By section 2 it would be 36 s late."""
    train, own = uneven(exit_latest="00:00:24", exit_delay_weight=2)
    path = written(tmp_path, "in.json", sbb.instance([train], [own]))
    assert judged(path, meetpass.solve(path, iterations=200, workers=1), tmp_path / "out") == 0.2


def test_a_connection_holds_the_onward_train_in_its_marked_section(tmp_path):
    train, own = uneven()
    feeder = service("F", "S", X={"entry_earliest": "00:05:00", "connections": [connection("T", "B", "PT2M")]})
    path = written(tmp_path, "in.json", sbb.instance([train, feeder], [own, route("S", [section(1, 9, marker="X")])]))
    judged(path, meetpass.run(path), tmp_path / "out")
    sections = json.loads((tmp_path / "out" / "solution.json").read_text())["train_runs"][0]["train_run_sections"]
    assert [own["exit_time"] for own in sections if own["section_requirement"] == "B"] == ["00:07:00"]


@pytest.mark.parametrize("seed", range(12))
def test_runs_and_plans_of_random_instances_keep_the_rules_and_agree_on_the_objective(seed, tmp_path):
    path = written(tmp_path, "in.json", sbb.random_instance(seed))
    run = judged(path, meetpass.run(path), tmp_path / "run")
    plan = meetpass.solve(path, start=tmp_path / "run", iterations=30, workers=1)
    assert judged(path, plan, tmp_path / "plan") <= run + 2e-6


def test_a_disturbed_run_is_held_to_its_disturbances(tmp_path):
    train, own = uneven()
    path = written(tmp_path, "in.json", sbb.instance([train], [own]))
    broken = meetpass.load(path, disturbances={"breakdowns": [{"train": "T", "at": "5s", "duration": 2}]})
    meetpass.run(broken).save(tmp_path / "out")
    assert meetpass.check(broken, tmp_path / "out") == []
    meetpass.run(path).save(tmp_path / "calm", report=False)
    (tmp_path / "calm" / "solution.json").replace(tmp_path / "out" / "solution.json")
    assert "needs until 130" in meetpass.check(broken, tmp_path / "out")[0]


@pytest.mark.skipif(bool(sbb.ABSENT), reason=sbb.ABSENT)
@pytest.mark.parametrize("name", ["01_dummy", "02_a_little_less_dummy"])
def test_the_first_two_instances_are_solved_at_no_cost_and_their_published_solutions_are_valid(name, tmp_path):
    scenario = meetpass.load(sbb.SAMPLES / f"{name}.json")
    assert judged(scenario, meetpass.solve(scenario, iterations=20_000, workers=1), tmp_path) == 0
    assert meetpass.check(scenario, sbb.SAMPLES / f"solution_{name}.json") == []


def first_section(document):
    return document["routes"][0]["route_paths"][0]["route_sections"][0]


def requirement(document):
    return document["service_intentions"][0]["section_requirements"][1]


MISTAKES = [
    (first_section, {"penalti": 1}, "route R, path 1, section 1: unknown key 'penalti'. Did you mean 'penalty'?"),
    (first_section, {"penalty": -1}, "section 1: 'penalty' must be a number from 0"),
    (first_section, {"minimum_running_time": 53}, "'minimum_running_time' must be a duration such as"),
    (first_section, {"minimum_running_time": "PT"}, "'minimum_running_time' must be a duration such as"),
    (first_section, {"resource_occupations": [{"resource": "z"}]}, "there is no resource 'z'"),
    (first_section, {"sequence_number": 2}, "path 2, section 2: the route has another section"),
    (first_section, {"route_alternative_marker_at_entry": ["out"]}, "route R: its sections form a circle"),
    (requirement, {"exit_latest": "8.30"}, "service intention T, item 2 of section_requirements: 'exit_latest'"),
    (requirement, {"section_marker": "Z"}, "no section of route R has the marker 'Z'"),
    (requirement, {"sequence_number": -1}, "no path of route R meets the requirements in order"),
    (requirement, {"connections": [connection("U", "B", "PT1M")]}, "connects to 'U', which is no service intention"),
    (lambda document: document["resources"][0], {"following_allowed": True}, "resource a: the challenge's rules"),
    (lambda document: document["service_intentions"][0], {"route": "Q"}, "there is no route 'Q'"),
    (lambda document: document, {"train_runs": []}, "is a solution, not a problem"),
]


@pytest.mark.parametrize(("part", "change", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_file_and_place(part, change, message, tmp_path):
    train, own = uneven()
    document = sbb.instance([train], [own])
    part(document).update(change)
    with pytest.raises(meetpass.InputError) as caught:
        meetpass.load(written(tmp_path, "in.json", document))
    assert str(caught.value).startswith(str(tmp_path / "in.json")) and message in str(caught.value)
