"""A finding as data, and the one list of studies from which functions and commands follow."""

import inspect
import json
import pickle
import random

import meetpass
import pytest
from meetpass.analysis.experiments.measuring.intervals import Interval
from meetpass.analysis.findings.finding import Finding, headline
from meetpass.analysis.findings.quantity import CHANCE_ONLY, MINUTES, Unit, in_one_unit, money
from meetpass.analysis.studies.listing import STUDIES, question_named
from meetpass.cli.main import app
from railways import CASES, east, line, siding, track, west
from typer.testing import CliRunner

PAGES = CASES / "pages"
LATE = [{"kind": "late_departure", "delay": {"mean": 10}}]


def small(**rest):
    trains = [east("E", every=40, count=3), west("W", every=40, count=3)]
    return line(track("A"), siding("L"), track("B", 20), trains=trains, **rest)


def spaced(text):
    return " ".join(text.split())


@pytest.mark.parametrize(
    ("quantity", "shown"),
    [
        (Unit("t")(Interval(926_250, 886_000, 966_500)), "930,000 t (95% interval 890,000 to 970,000)"),
        (
            Unit("t a year")(Interval(35_757_000, 35_630_000, 35_870_000)),
            "35.76 Mt a year (95% interval 35.63 to 35.87)",
        ),
        (money("AUD")(Interval(32.24e6, 26.4e6, 38.1e6)), "AUD 32 million (95% interval 26 to 38)"),
        (MINUTES(Interval(500, 3, 997)), "500 min (95% interval 3 to 1,000)"),
        (
            MINUTES(Interval(24, 23.999999, 24.000001)),
            "24 min (no 95% interval: every run gave the same, but others may not)",
        ),
        (Unit("t")(602_000), "602,000 t"),
    ],
)
def test_a_number_is_rounded_to_what_its_interval_justifies(quantity, shown):
    assert f"{quantity:interval}" == shown


def test_rounding_moves_a_number_by_little_of_its_interval_and_keeps_its_digits_in_another_unit():
    dice = random.Random(0)
    for _ in range(500):
        mean = 10 ** dice.uniform(1, 8)
        half = mean * 10 ** dice.uniform(-2.5, -0.1)
        alone = Unit("t")(Interval(mean, mean - half, mean + half))
        beside = in_one_unit([alone, Unit("t")(5e6)])[0]
        read = [float(one.digits.replace(",", "")) * one.multiple for one in (alone, beside)]
        assert abs(read[0] - mean) <= half / 5 + 1e-9 and read[1] == pytest.approx(read[0])


def test_a_headline_is_the_first_wording_that_is_short_enough():
    assert headline("word " * 36, "Short.", "Shorter.") == "Short."
    assert len(headline("word " * 50).split()) == 35


@pytest.mark.parametrize("study", STUDIES)
def test_a_study_has_the_same_options_as_a_function_and_as_a_command(study):
    function, options = getattr(meetpass, study), question_named(study).options()
    assert {*options, "seed", "out"} <= set(inspect.signature(function).parameters) and function.__doc__
    assert pickle.loads(pickle.dumps(function)) is function
    told = CliRunner().invoke(app, [study, "--help"]).output
    assert all((option.flag or option.metavar) in told for option in options.values())


def test_a_wrong_option_is_refused_by_name():
    with pytest.raises(meetpass.InputError, match="the option 'add' of sidings is 'many'"):
        meetpass.sidings(small(), add="many")
    with pytest.raises(TypeError, match="ad"):
        meetpass.sidings(small(), ad=1)


def test_one_kind_of_change_may_be_given_as_text_and_a_currency_stays_text(tmp_path):
    study = meetpass.sidings(PAGES / "currency-markup.yaml", changes="consist", workers=1, out=tmp_path)
    assert study.summary["changes"] == ["consist"] and study.answer.edits == [{"add_consist": "F"}]
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;AUD" in page and "<b>AUD" not in page and "u003cb>AUD" not in page


def test_the_terminal_the_page_and_the_paper_show_the_stored_finding(tmp_path):
    (tmp_path / "line.yaml").write_text(json.dumps(small(disturbances=LATE, made_up_traffic=True)))
    words = f"sweep {tmp_path}/line.yaml --vary traffic --values 1,0.5 --replications 3 --workers 1 --out {tmp_path}/r"
    terminal = CliRunner().invoke(app, words.split(), catch_exceptions=False).stdout
    meetpass.report([tmp_path / "r"], tmp_path / "paper.html")
    stored = json.loads((tmp_path / "r" / "finding.json").read_text(encoding="utf-8"))
    finding = Finding.model_validate(stored)
    assert finding.model_dump(mode="json") == stored and len(finding.headline.split()) <= 35
    assert any("made up" in doubt.text for doubt in finding.doubts) and "too few" in finding.doubts[1].text
    assert CHANCE_ONLY in [assumption.text for assumption in finding.assumptions]
    best = finding.evidence[0].data["mean"]
    assert best.text in finding.headline and best in finding.figures.values() and best in finding.tables[0].rows[0]
    pages = [(tmp_path / name).read_text(encoding="utf-8") for name in ("r/report.html", "paper.html")]
    for view in (spaced(terminal), *(page.replace("&#x27;", "'") for page in pages)):
        assert all(text in view for text in (finding.headline, CHANCE_ONLY, *(s.text for s in finding.statements())))
        assert "late_departure" not in view.partition('id="plotly"')[0]


def worst_delay(result):
    return result.trains["delay"].max()


def test_a_function_is_a_measure():
    railway = small(disturbances=LATE)
    study = meetpass.compare(railway, ["fcfs", "spt"], measure=worst_delay, replications=3, workers=1)
    plainly = [worst_delay(meetpass.run(railway, rule, replication=n)) for rule in ("fcfs", "spt") for n in range(3)]
    assert study.tables["replications"]["worst_delay"].tolist() == pytest.approx(plainly)
    assert study.summary["measure"] == "worst_delay" and "worst delay" in study.answer.headline


def test_a_function_says_which_way_is_better_and_may_lie_in_a_file(tmp_path):
    (tmp_path / "own.py").write_text(
        "def trains(result):\n    return len(result.trains)\ntrains.more_is_better = True\n"
    )
    by_file = meetpass.sweep(small(), "traffic", [1, 2], measure=f"{tmp_path}/own.py:trains", workers=1)
    by_default = meetpass.sweep(small(), "traffic", [1, 2], measure=lambda result: len(result.trains), workers=1)
    assert (by_file.summary["best"], by_default.summary["best"]) == ("2", "1")


@pytest.mark.parametrize(
    ("measure", "message"),
    [(lambda result: result.trains["nothing"], "KeyError"), (lambda result: result.trains["delay"], "one number")],
)
def test_a_faulty_measure_is_explained(measure, message):
    with pytest.raises(meetpass.InputError, match=message):
        meetpass.compare(small(), measure=measure, workers=1)


def first_finding(study, source, **options):
    """Without the long searches that follow it."""

    def stop(_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        study(source, found_so_far=stop, workers=1, **options)
    return caught.value.study


@pytest.mark.parametrize("warm_up", [0, "1d"])
def test_todays_trains_do_not_depend_on_the_length_of_a_journey(warm_up):
    stretches = first_finding(meetpass.capacity, PAGES / "long-journeys.yaml", warm_up=warm_up).tables["stretches"]
    assert stretches["trains_a_day"].tolist() == pytest.approx([8, 8, 8])
    assert stretches["used"][0] == pytest.approx(100 * 8 * 90 / 1440)


def test_the_network_is_coloured_by_whole_stretches_and_names_the_fullest():
    answer = first_finding(meetpass.capacity, PAGES / "halt-splits-stretch.yaml").answer
    network = next(chart for chart in answer.charts if chart.kind == "network")
    assert (
        network.values["Part1"] == network.values["Part2"]
        and network.values["Part1"].value > network.values["Long"].value
    )
    assert {name: set(own) for name, own in network.marked.items()} == {
        "fullest: Part1 to Part2": {"Part1", "Halt", "Part2"}
    }


def test_two_replications_are_said_to_be_too_few():
    study = first_finding(meetpass.throughput, "coal", replications=2)
    assert any("2 replications are too few" in warning for warning in study.summary["warnings"])


def test_a_forecast_draws_a_stopped_train_and_says_where_two_trains_pass():
    trains = [east("E1"), east("E2", 5), west("W")]
    stopped = {"train": "W", "section": "B", "done": 0.25, "stopped_for": 60}
    now = {"time": 20, "trains": [stopped, {"train": "E1", "section": "L"}, {"train": "E2", "section": "A"}]}
    study = meetpass.forecast(line(track("A"), siding("L"), track("B", 20), trains=trains, now=now), workers=1)
    failed = next(own for own in study.answer.charts[0].lines if own.train == "W")
    assert [passing[:3] for passing in failed.passings[:3]] == [("B", 0.25, 20), ("B", 0.25, 80), ("L", 0, 95)]
    orders = study.tables["orders"]["order"].tolist()
    assert "Hold E2 on A to meet W at L." in " ".join(orders) and "Hold E1 at L to meet W." in " ".join(orders)
    assert {note.text for note in meetpass.charts.forecast(study).layout.annotations} == {"E1", "E2", "W"}
