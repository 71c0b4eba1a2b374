"""Units in headings, cells and formats, and other input that was once misread without a word."""

import meetpass
import numpy as np
import openpyxl
import pandas as pd
import pytest
from railways import east, line, siding, track

ENGINE = {"mass_t": 3000, "power_kw": 3000, "force_kn": 600, "resistance": [30, 0, 0], "braking": 0.5}


def climb(engine=ENGINE, **section):
    sections = {"name": "A", "length_km": 10, "speed_kmh": 80, **section}
    return line(sections, trains=[east("T", **{"class": "k"})], classes={"k": engine})


def minutes(tree):
    return meetpass.run(tree).summary["makespan"]


@pytest.mark.parametrize(
    ("heading", "cell", "shown"),
    [
        ("gradient", "1%", None), ("Gradient (%)", 1, None), ("gradient %", "1 %", None), ("Gradient (‰)", 10, None),
        ("gradient", "10 per mille", None), ("gradient", 0.01, "0.0%"), ("Gradient (%)", 0.01, "0%"),
        ("gradient", 1, '0"%"'),
    ],
)  # fmt: skip
def test_one_percent_is_ten_per_mille(heading, cell, shown, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["at_m", heading])
    book.active.append([0, cell])
    book.active["B2"].number_format = shown or "General"
    book.save(tmp_path / "profile.xlsx")
    assert minutes(climb(profile=str(tmp_path / "profile.xlsx"))) == minutes(climb(gradient=10))


@pytest.mark.parametrize(("column", "cell"), [("power_kw", "6000 hp"), ("mass_t", "3000 kg"), ("length_m", "2 km")])
def test_a_cell_in_another_unit_than_its_heading_is_refused(column, cell, tmp_path):
    (tmp_path / "classes.csv").write_text(f"name,{column}\nj,{cell}\n")
    with pytest.raises(meetpass.InputError, match=f"shows {cell}, but") as caught:
        meetpass.load(climb() | {"tables": {"classes": str(tmp_path / "classes.csv")}})
    assert caught.value.mistakes[0][:2] == (str(tmp_path / "classes.csv"), f"line 2, column '{column}'")


def test_figures_that_no_train_has_are_warned_of():
    assert "900 kN on a mass of 6 t" in meetpass.load(climb(ENGINE | {"mass_t": 6, "force_kn": 900})).warnings[0]
    assert meetpass.load(climb()).warnings == ()


def test_a_siding_between_posts_keeps_the_gradient():
    onward = {"speed_kmh": 80, "gradient": 10}
    posts = [
        {"name": "West", "post_km": 0, "onward": onward},
        {"name": "L", "post_km": 5, "length_km": 2, "onward": onward},
    ]
    tree = climb() | {"network": {"lines": {"main": [*posts, {"name": "East", "post_km": 10}]}}}
    assert minutes(tree) == pytest.approx(minutes(climb(gradient=10)), abs=0.01)


def test_a_data_frame_of_trains_and_a_numpy_seed(tmp_path):
    trains = pd.DataFrame([east("P"), east("Q", 5, due=99)])
    result = meetpass.run(line(track("A"), trains=trains), seed=np.int64(3))
    result.save(tmp_path, report=False)
    assert result.trains["arrive"].tolist() == [10, 20]


def test_an_error_gives_each_mistake_as_data(tmp_path):
    file = tmp_path / "bad.yaml"
    file.write_text(
        "network: {lines: {main: [{name: W, kind: terminal}, {name: A, run: x}]}}\ntrains:\n- {name: T, from: W, to: Z}"
    )
    with pytest.raises(meetpass.InputError) as caught:
        meetpass.load(file)
    assert [mistake[:3] for mistake in caught.value.mistakes] == [
        (str(file), "line 1", ("network", "lines", "main", 1, "run")),
        (str(file), "line 3", ("trains", 0, "to")),
    ]


def test_a_study_says_that_it_replaces_a_run(tmp_path):
    tree = line(track("A"), siding("L"), trains=[east("T")])
    meetpass.run(tree).save(tmp_path, report=False)
    assert "replaces the results of a run" in meetpass.compare(tree, out=tmp_path, report=False).summary["warnings"][0]
