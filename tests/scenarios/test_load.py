"""Times, encodings and formats, and the examples in the docs."""

import json
import re
from pathlib import Path

import meetpass
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from meetpass.scenarios.schema.times import TICKS_PER_MINUTE, parse_minutes, ticks
from railways import CASES, by_train, east, line, track

DOCS = Path(__file__).parents[2] / "docs"
MEET = (CASES / "meet.yaml").read_text()


@pytest.mark.parametrize(
    ("text", "minutes"),
    {
        "12.5": 12.5,
        "90s": 1.5,
        "45min": 45,
        "4.3h": 258,
        "2d": 2880,
        "1h 30min": 90,
        "06:30": 390,
        "06:30:15": 390.25,
        "25:10": 1510,
        "1d 01:10": 1510,
    }.items(),
)
def test_times_are_read_as_minutes(text, minutes):
    assert parse_minutes(text) == pytest.approx(minutes)


@pytest.mark.parametrize("text", ["", "-1", "06:60", "5 m", "1,5", "nan", "inf", "1e30", "h"])
def test_what_is_no_time_is_refused(text):
    with pytest.raises(ValueError, match="time"):
        parse_minutes(text)


@settings(derandomize=True, deadline=None, database=None)
@given(st.integers(0, 10**9))
def test_seconds_and_hundredths_of_a_minute_stay_exact(count):
    clock = f"{count // 86400}d {count // 3600 % 24:02}:{count // 60 % 60:02}:{count % 60:02}"
    assert ticks(parse_minutes(clock)) * 60 == count * TICKS_PER_MINUTE
    assert ticks(parse_minutes(f"{count // 100}.{count % 100:02}")) * 100 == count * TICKS_PER_MINUTE


@settings(derandomize=True, deadline=None, database=None, max_examples=25)
@given(st.lists(st.integers(0, 5000), min_size=1, max_size=8), st.integers(0, 10**6))
def test_a_lone_train_arrives_after_the_sum_of_its_running_times(hundredths, depart):
    sections = [track(f"S{n}", run / 100) for n, run in enumerate(hundredths)]
    result = meetpass.run(line(*sections, trains=[east("T", depart)]))
    assert by_train(result, "arrive") == {"T": (100 * depart + sum(hundredths)) / 100}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_and_windows_line_ends_are_read(encoding, tmp_path):
    (tmp_path / "a.yaml").write_bytes(MEET.replace("Loop", "Støren").replace("\n", "\r\n").encode(encoding))
    assert meetpass.run(tmp_path / "a.yaml").delays["section"].tolist() == ["Støren"]


@pytest.mark.parametrize("name", ["NO", "007", "1.10", "true", "12:30"])
def test_a_name_stays_as_it_was_written(name, tmp_path):
    (tmp_path / "a.yaml").write_text(MEET.replace("Loop", name))
    assert meetpass.run(tmp_path / "a.yaml").delays["section"].tolist() == [name]


def test_all_mistakes_are_reported_at_once():
    with pytest.raises(meetpass.InputError, match=r"(?s)trains\[1\].to.*Nowhere.*trains\[2\].class"):
        meetpass.load(line(track("A"), trains=[east("P", to="Nowhere"), east("Q", **{"class": "coal"})]))


def test_a_scenario_may_be_json(tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(line(track("A"), trains=[east("T")])))
    assert meetpass.run(tmp_path / "a.json").summary["makespan"] == 10


def test_a_job_shop_blocks_and_allows_no_swap(tmp_path):
    # The jobs want the machines in opposite order, so one must finish before the other starts.
    (tmp_path / "shop").write_text("made up\n2 2\n0 3 1 4\n1 5 0 6\n")
    result = meetpass.run(tmp_path / "shop")
    assert result.summary["objective"] == 18
    result.save(tmp_path / "out")
    assert meetpass.check(tmp_path / "shop", tmp_path / "out") == []


def test_a_displib_problem_has_release_times_and_stepped_costs(tmp_path):
    train = [
        {"successors": [1]},
        {"start_lb": 5, "min_duration": 10, "resources": [{"resource": "r", "release_time": 3}], "successors": [2]},
        {"successors": []},
    ]
    terms = [
        {"type": "op_delay", "train": n, "operation": 2, "threshold": 20, "coeff": 2, "increment": 7} for n in (0, 1)
    ]
    (tmp_path / "p.json").write_text(json.dumps({"trains": [train, train], "objective": terms}))
    result = meetpass.run(tmp_path / "p.json")
    assert sorted(result.trains["arrive"]) == [15, 28]
    assert result.summary["objective"] == 2 * 8 + 7


@pytest.mark.parametrize("page", ["scenarios.md", "trains.md", "track.md", "disturbances.md", "chain.md"])
def test_the_scenarios_in_the_docs_run(page, tmp_path):
    blocks = re.findall(r"```yaml\n(.*?)```", (DOCS / "reference" / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    for block in blocks:
        file = tmp_path / "example.yaml"
        file.write_text(block, encoding="utf-8")
        # A block without a network is a file of disturbances, which the docs lay over iron-range.
        scenario = meetpass.load(file) if "network:" in block else meetpass.load("iron-range", disturbances=file)
        assert meetpass.check(scenario, meetpass.run(scenario)) == []
