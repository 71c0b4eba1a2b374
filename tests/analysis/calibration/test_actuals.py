"""Reading a record, and laying it on the timetable. All the records are made up."""

from datetime import date, datetime, time

import meetpass
import openpyxl
import pandas as pd
import pytest
from railways import east, line, siding, track, west

HEADER = "date,train,section,arrive,depart\n"
# Alone, E takes 10 + 2 + 10 minutes and is due at 06:22. N is due at 00:12.
RAILWAY = line(track("A"), siding("L"), track("B"), trains=[east("E", "06:00"), west("N", "23:50")])
DAY = HEADER + "2026-03-02,E,West,,06:03\n2026-03-02,E,L,06:15,06:15\n2026-03-02,E,East,06:29,\n"


@pytest.fixture
def validated(tmp_path):
    def validate(text, **options):
        (tmp_path / "actuals.csv").write_text(text, encoding="utf-8")
        return meetpass.validate(RAILWAY, tmp_path / "actuals.csv", workers=1, **options)

    return validate


@pytest.mark.parametrize(
    "text",
    [
        DAY,
        "Times in March\n\n" + DAY.replace(",", ";").replace("\n", "\r\n"),
        DAY.replace(HEADER, "Date,Train,Station,Arrival,Departure\n").replace(",E,", ",e,").replace("West", "WEST"),
        DAY.replace(",,", ",n/a,").replace("06:29", "6:29:00 AM"),
        DAY.replace(",06:", ",2026-03-02T06:"),
        DAY.replace(",06:", ",02/03/2026 06:"),
        *(DAY.replace("2026-03-02", own) for own in ("20260302", "02.03.2026", "2 March 2026", "02-Mar-26", "46083")),
    ],
)
def test_forms_of_one_record(validated, text):
    found = validated(text).summary
    assert (found["dates"], found["times_used"], found["observed_lateness"]) == (["2026-03-02"], 4, 7)


def test_a_workbook_and_a_data_frame(tmp_path):
    rows = [
        (date(2026, 3, 2), "E", "West", None, time(6, 3)),
        (date(2026, 3, 2), "E", "East", datetime(2026, 3, 2, 6, 29), None),
    ]
    book = openpyxl.Workbook()
    book.active.append(["Another sheet"])
    sheet = book.create_sheet("Actuals")
    for row in (HEADER.strip().split(","), *rows):
        sheet.append(row)
    book.save(tmp_path / "times.xlsx")
    for actuals in (tmp_path / "times.xlsx", pd.DataFrame(rows, columns=HEADER.strip().split(","))):
        found = meetpass.validate(RAILWAY, actuals, workers=1).summary
        assert (found["dates"], found["times_used"], found["observed_lateness"]) == (["2026-03-02"], 2, 7)


@pytest.mark.parametrize("written", ["{day}/03/2026", "03/{day}/2026"])
def test_day_and_month_are_read_so_that_the_dates_lie_together(validated, written):
    rows = "".join(f"{written.format(day=day)},E,East,06:29,\n" for day in ("04", "05"))
    assert validated(HEADER + rows).summary["dates"] == ["2026-03-04", "2026-03-05"]


@pytest.mark.parametrize(
    ("loop", "end"),
    [
        ("2026-03-02,N,L,23:59,00:03", "2026-03-02,N,West,00:16,"),
        ("2026-03-02,N,L,23:59,24:03", "2026-03-02,N,West,24:16,"),
        ("2026-03-02,N,L,23:59,00:03", "2026-03-03,N,West,00:16,"),
        ("2026-03-02,N,L,2026-03-02 23:59,2026-03-03 00:03", "2026-03-02,N,West,2026-03-03 00:16,"),
        ("2026-03-03,N,L,2026-03-02 23:59,2026-03-03 00:03", "2026-03-03,N,West,2026-03-03 00:16,"),
    ],
)
def test_a_run_past_midnight_stays_one_run(validated, loop, end):
    found = validated(f"{HEADER}2026-03-02,N,East,,23:48\n{loop}\n{end}\n").summary
    assert (found["dates"], found["times_used"], found["observed_lateness"]) == (["2026-03-02"], 4, 4)


def test_what_is_passed_over_is_said(validated):
    rows = ["X,West,,07:00", "E,Lop,06:15,", "E,East,06:50,", "E,A,,", "E,B,05:00,", ",L,06:00,"]
    study = validated(DAY + "".join(f"2026-03-02,{row}\n" for row in rows))
    assert study.tables["passed_over"].to_numpy().tolist() == [
        ["given twice", "E", 1, 7],
        ["no time", "", 1, 8],
        ["no train or no section", "", 1, 10],
        ["out of order", "E", 1, 9],
        ["unknown section", "Lop", 1, 6],
        ["unknown train", "X", 1, 5],
    ]
    found = study.summary
    assert [found[key] for key in ("rows", "rows_passed_over", "trains_missing", "observed_lateness")] == [9, 6, 1, 7]
    assert "1 unknown train ('X')" in study.finding
    assert any("lacks 1 of 2 trains" in own for own in found["warnings"])


def test_the_warm_up_leaves_out_early_trains(validated):
    found = validated(DAY + "2026-03-02,N,West,00:13,\n", warm_up="12h").summary
    assert (found["arrivals"], found["observed_lateness"]) == (1, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (DAY.replace("section", "place"), "line 1: the column 'section' is missing"),
        (DAY.replace("06:29", "soon"), "line 4, column 'arrive': 'soon' is not a time"),
        (DAY + "Monday,E,L,,\n", "line 5, column 'date': 'Monday' is not a date"),
        (DAY.replace(",E,", ",F,"), r"has no time of a train .* 3 unknown train \('F'\)"),
        (DAY.replace("06:29", ""), "no train's 'arrive' at its destination"),
        (HEADER, "It has no rows"),
    ],
)
def test_mistakes(validated, text, words):
    with pytest.raises(meetpass.InputError, match=words):
        validated(text)


def test_an_input_with_only_fleets_is_refused():
    with pytest.raises(meetpass.InputError, match="has no timetabled trains"):
        meetpass.calibrate("coal", "unread.csv")
