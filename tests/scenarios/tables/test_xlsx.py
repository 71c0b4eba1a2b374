"""Workbooks give the railway worked out by hand, whatever kinds of cell they use."""

import zipfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import meetpass
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from tabled import ARRIVALS, SECTIONS, TABLES, arrivals_alone, assert_mistakes, mistakes_in, workbook

TRAINS_PART = "xl/worksheets/sheet4.xml"


def cell(sheet, at, value, number_format=None):
    def adjust(book):
        book[sheet][at] = value
        if number_format:
            book[sheet][at].number_format = number_format

    return adjust


def rewritten(file, old, new, part=TRAINS_PART):
    """What openpyxl cannot write, as other programs do."""
    with zipfile.ZipFile(file) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content.replace(old, new) if name == part else content)
    return file


def on_a_mac(book):
    book.epoch = CALENDAR_MAC_1904
    cell("Trains", "E3", 1510 / 1440, "h:mm")(book)


def merged(book):
    book["Trains"].merge_cells("B2:B3")


def titled(book):
    book["Sections"].insert_rows(1, 3)
    book["Sections"].insert_cols(1)
    book["Sections"]["A1"] = "Nordland line"
    book.create_sheet("# sums").append([1])


FORMS = {
    "text": lambda book: None,
    "time cell": cell("Trains", "E2", time(6)),
    "duration cell": cell("Trains", "E3", timedelta(minutes=1510)),
    "time past 24:00": cell("Trains", "E3", 1510 / 1440, "h:mm"),
    "minutes and seconds": cell("Stops", "C2", 90 / 86400, "mm:ss"),
    "1904 calendar": on_a_mac,
    "number as a name": cell("Trains", "A3", 101.0),
    "number shown with zeros": cell("Sections", "A3", 7, "000"),
    "number as text": cell("Sections", "C3", "12,5"),
    "merged cells": merged,
    "title, margin and a sheet of one's own": titled,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_answer(form, tmp_path):
    scenario = meetpass.load(workbook(tmp_path, FORMS[form]))
    assert arrivals_alone(scenario) == ARRIVALS
    assert list(scenario.network.sections) == SECTIONS


def test_dates_count_from_the_start_date(tmp_path):
    dated = cell("Trains", "E3", datetime(2026, 3, 3, 1, 10))
    assert_mistakes(workbook(tmp_path, dated), ("sheet Trains, cell E3", "start_date"))
    settings = [["Setting", "Value"], ["Start date", date(2026, 3, 2)]]
    assert arrivals_alone(workbook(tmp_path, dated, settings=settings)) == ARRIVALS


def test_a_formula_gives_its_stored_value_and_never_a_blank(tmp_path):
    def stored(value):
        return rewritten(workbook(tmp_path, cell("Trains", "E2", "=6*60")), b"</f><v />", b"</f><v>%d</v>" % value)

    assert arrivals_alone(stored(360)) == ARRIVALS
    assert_mistakes(stored(0), ("cell E2 (depart)", "no stored value"))
    assert_mistakes(workbook(tmp_path, cell("Trains", "E2", "=6*60")), ("cell E2 (depart)", "no stored value"))


@pytest.mark.parametrize(("value", "number_format"), [(630, "0000"), (1430, "00\\:00"), (6.3, "00.00")])
def test_a_number_dressed_as_a_time_of_day_is_refused(value, number_format, tmp_path):
    assert_mistakes(
        workbook(tmp_path, cell("Trains", "E2", value, number_format)), ("cell E2 (depart)", "with a colon")
    )


def test_a_wrong_stored_size_hides_no_row(tmp_path):
    assert arrivals_alone(rewritten(workbook(tmp_path), b'ref="A1:E3"', b'ref="A1"')) == ARRIVALS


def test_every_mistake_is_told_with_its_sheet_and_cell(tmp_path):
    def spoil(book):
        book["Sections"]["C3"] = date(2026, 5, 12)
        book["Trains"]["D2"] = "Storen"
        book["Trains"]["E3"] = -5
        book.create_sheet("Budget").append([1])

    assert_mistakes(
        workbook(tmp_path, spoil, settings=[["setting", "value"], ["headwy", 2], ["dispatcher", "fcsf"]]),
        ("line.xlsx, sheet Budget", "unknown sheet"),
        ("sheet Sections, cell C3 (length_km)", "holds the date 2026-05-12"),
        ("sheet Settings, cell A2", "Did you mean 'headway'?"),
        ("sheet Settings, cell B3", "Did you mean 'fcfs'?"),
        ("sheet Trains, cell D2 (to)", "Did you mean 'Støren'?"),
        ("sheet Trains, cell E3 (depart)", "negative"),
    )


def test_a_scenario_names_sheets_and_a_variant_extends_a_workbook(tmp_path):
    workbook(tmp_path, monday=TABLES["trains"][:2])
    file = tmp_path / "a.yaml"
    tables = "tables: {classes: line.xlsx, sections: line.xlsx, trains: {file: line.xlsx, sheet: %s}}"
    file.write_text(tables % "monday")
    assert arrivals_alone(file) == {"Malm": 360 + 27.5}
    file.write_text(tables % "Munday")
    assert_mistakes(file, ("has no sheet 'Munday'", "Did you mean 'Monday'?"))
    workbook(tmp_path)
    file.write_text("extends: line.xlsx\nedits: [{running_time: NO, run: 5}]")
    assert arrivals_alone(file) == {name: arrival - 10 for name, arrival in ARRIVALS.items()}


def test_a_workbook_says_all_that_the_coal_study_does(tmp_path):
    coal = meetpass.load("coal")

    def sheet(rows):
        keys = list(dict.fromkeys(key for row in rows for key in row))
        return [keys, *([row.get(key) for key in keys] for row in rows)]

    def flat(entry):
        parts = {f"{k}.{part}": v for k, own in entry.items() if isinstance(own, dict) for part, v in own.items()}
        return {k: ", ".join(v) if isinstance(v, list) else v for k, v in entry.items() if type(v) is not dict} | parts

    lines, fleet = coal.tree["network"]["lines"], dict(coal.tree["fleets"][0])
    sections = [{"line": n} | (own if isinstance(own, dict) else {"name": own}) for n in lines for own in lines[n]]
    file = workbook(
        tmp_path,
        settings=[["setting", "value"], ["dispatchers.far.use", "rolling"], ["dispatchers.far.horizon", time(4)]],
        sections=sheet(sections),
        classes=sheet([{"name": name} | own for name, own in coal.tree["classes"].items()]),
        mines=[["mine", "trips"], *fleet.pop("mines").items()],
        fleets=sheet([fleet]),
        disturbances=sheet([flat(own) for own in coal.tree["disturbances"]]),
        trains=[],
        stops=[],
    )
    read = meetpass.load(file)
    assert (read.problem, repr(read.disturbances)) == (coal.problem, repr(coal.disturbances))
    assert read.dispatchers == {"far": {"use": "rolling", "horizon": "04:00"}}


def test_a_workbook_of_disturbances_is_laid_over_an_input(tmp_path):
    file = workbook(tmp_path, **dict.fromkeys(TABLES, ()), breakdowns=[["train", "at", "duration"], ["T1", 1, 9]])
    assert [own.trains for own in meetpass.load("liu", disturbances=file).disturbances] == [("T1",)]


@pytest.mark.parametrize(
    ("new", "words"),
    [
        (lambda: b"<row/>" * 5_000_001, "5,000,000 XML tags"),
        (lambda: b"<row></row>" * 201_000, "more than 200,000 rows"),
        (lambda: b'<row r="9"><c r="XFD9"><v>1</v></c></row>', "past 1,000 columns"),
        (lambda: b"<!ENTITY", "XML entities"),
        (lambda: b"<row", "not a sound workbook"),
    ],
)
def test_a_huge_or_damaged_workbook_is_refused(new, words, tmp_path):
    assert words in mistakes_in(rewritten(workbook(tmp_path), b"</sheetData>", new() + b"</sheetData>"))[0]


def test_what_unpacks_too_far_or_is_no_xlsx_is_refused(tmp_path):
    file = tmp_path / "a.xlsx"
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("stops.txt", "")
    assert "import gtfs" in mistakes_in(file)[0]
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("a", "")
        archive.filelist[0].file_size = 100_000_001
    assert "more than 100 MB" in mistakes_in(file)[0]
    file.write_bytes(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1")
    assert "old Excel file" in mistakes_in(file)[0]


CASES = Path(__file__).parents[2] / "cases" / "input"


@pytest.mark.parametrize(("name", "running"), [("east-asian-times", 10 + 20), ("hours-format", 90 + 120)])
def test_a_format_gives_its_number_a_unit(name, running):
    assert arrivals_alone(CASES / f"{name}.xlsx") == {"T0": 360 + running, "T1": 720 + running, "T2": 1470 + running}


@pytest.mark.parametrize("number", [18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 52, 53, 55, 56, 75, 76, 78, 79, 80])
def test_every_built_in_time_format_is_known(number, tmp_path):
    file = workbook(tmp_path, cell("Trains", "E3", 1510 / 1440, "0.00"))
    assert arrivals_alone(rewritten(file, b'numFmtId="2"', b'numFmtId="%d"' % number, "xl/styles.xml")) == ARRIVALS


@pytest.mark.parametrize(
    ("value", "number_format"),
    [
        (90, '0 "s"'),
        ("90", '0 "s"'),
        (0.025, r"0.000\ \h"),
        (1.5, '#,##0.0" min";-0'),
        (0.025, 'General" Std."'),
        (1.5, "0.0_);[Red](0.0)"),
    ],
)
def test_a_duration_is_what_its_cell_shows(value, number_format, tmp_path):
    assert arrivals_alone(workbook(tmp_path, cell("Stops", "C2", value, number_format))) == ARRIVALS


def test_a_unit_that_is_unknown_or_belies_its_heading_is_refused(tmp_path):
    assert_mistakes(workbook(tmp_path, cell("Stops", "C2", 1, '0 "shifts"')), ("cell C2", "'shifts'"))
    assert_mistakes(workbook(tmp_path, cell("Sections", "C3", 8, '0 "mi"')), ("cell C3", "8 mi", "km"))
    stops = [["train", "section", "dwell (min)"], ["Malm", "NO", 1]]
    assert_mistakes(workbook(tmp_path, cell("Stops", "C2", 1, '0 "h"'), stops=stops), ("cell C2", "1 h", "min"))


def test_times_that_have_lost_their_format_are_refused(tmp_path):
    assert_mistakes(CASES / "lost-format-midnight.xlsx", ("sheet Trains, cell D1 (depart)", "fractions of a day"))
    assert_mistakes(CASES / "lost-format-run.xlsx", ("sheet Sections, cell C1 (run)", "fractions of a day"))
    assert_mistakes(workbook(tmp_path, cell("Trains", "E2", 0.25)), ("cell E1", "fractions of a day"))
    settings = [["setting", "value"], ["headway", 2 / 1440]]
    assert_mistakes(workbook(tmp_path, settings=settings), ("sheet Settings, cell B2", "fractions of a day"))


@pytest.mark.parametrize(("dwell", "warns"), [(0.5, False), (1 / 3, False), (5 / 7, False), (0.125, True)])
def test_a_short_time_that_may_be_minutes_is_read_so(dwell, warns, tmp_path):
    scenario = meetpass.load(workbook(tmp_path, cell("Stops", "C2", dwell)))
    assert arrivals_alone(scenario)["Malm"] == pytest.approx(387.5 + dwell, abs=1e-3)
    assert len(scenario.warnings) == warns


def test_a_plain_number_among_hours_is_warned_of(tmp_path):
    stops = [*TABLES["stops"], ["101", "NO", 2]]
    (warning,) = meetpass.load(workbook(tmp_path, cell("Stops", "C3", 2, '0 "h"'), stops=stops)).warnings
    assert "1.5 is read as minutes" in warning
