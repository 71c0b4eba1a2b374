"""CSV tables as they really come give the railway worked out by hand, or a message that names the cause."""

import random
import unicodedata

import meetpass
import pytest
from meetpass.scenarios.reading.tables.numerals import Numerals
from meetpass.scenarios.variants import as_yaml
from tabled import ARRIVALS, SECTIONS, TABLES, arrivals_alone, assert_mistakes, csv_of, mistakes_in, with_csv

TRAINS = "name,class,from,to,depart\nMalm,freight,Bodø,Støren,{}\n"
FORMS = {
    "clean": csv_of,
    "byte-order mark": lambda rows: csv_of(rows).encode("utf-8-sig"),
    "Excel's Unicode text": lambda rows: csv_of(rows, "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lambda rows: csv_of(rows).encode("utf-16-le"),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", csv_of(rows)),
    "semicolons and decimal commas": lambda rows: csv_of(rows, ";", ","),
    "sep line": lambda rows: "sep=;\n" + csv_of(rows, ";"),
    "old Mac line ends": lambda rows: csv_of(rows).replace("\n", "\r"),
    "header case": lambda rows: csv_of([[f" {key.replace('_', ' ').title()} " for key in rows[0]], *rows[1:]]),
    "units in brackets": lambda rows: csv_of(rows).replace("_kmh", " (km/h)").replace("dwell", "Dwell [min]"),
    "padded quotes": lambda rows: csv_of([[f' "{cell or ""}" ' for cell in row] for row in rows]),
    "empty rows": lambda rows: "\n" + csv_of(rows).replace("\n", "\n,,\n \n"),
    "title": lambda rows: 'Nordland; "draft", 2026\nName,Ola\n\n' + csv_of(rows, ";", ","),
    "repeated header": lambda rows: csv_of([*rows[:2], rows[0], *rows[2:]]),
    "remarks": lambda rows: csv_of([[*rows[0], "Notes", "# owner"], ["# to do"], *([*r, "a", "b"] for r in rows[1:])]),
    "code fence": lambda rows: f"```csv\n{csv_of(rows)}```\n",
    "margins": lambda rows: csv_of([[None, *row, None] for row in rows]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_answer(form, tmp_path):
    file = with_csv(tmp_path, FORMS[form])
    assert arrivals_alone(file) == ARRIVALS
    assert list(meetpass.load(file).classes) == ["freight"]
    assert list(meetpass.load(file).network.sections) == SECTIONS


def test_windows_1252_is_read_with_a_warning_unless_it_is_named(tmp_path):
    def windows(rows):
        return csv_of(rows).encode("cp1252")

    guessed = meetpass.load(with_csv(tmp_path, windows))
    assert list(guessed.network.sections) == SECTIONS
    assert len(guessed.warnings) == 2
    assert all(piece in guessed.warnings[0] for piece in ("sections.csv", "Windows-1252", "'Bodø'"))
    named = meetpass.load(with_csv(tmp_path, windows, "encoding: windows-1252"))
    assert (arrivals_alone(named), named.warnings) == (ARRIVALS, ())
    assert "unknown encoding 'zip'" in mistakes_in(with_csv(tmp_path, windows, "encoding: zip"))[0]


def test_another_code_page_has_to_be_named(tmp_path):
    def polish(rows):
        return csv_of(rows).replace("Bodø", "Łódź").replace("Støren", "Toruń").encode("cp1250")

    told = mistakes_in(with_csv(tmp_path, polish))[0]
    assert "sections.csv, line 2: byte 0xa3" in told
    assert "{file: sections.csv, encoding: " in told
    assert arrivals_alone(with_csv(tmp_path, polish, "encoding: windows-1250")) == ARRIVALS


@pytest.mark.parametrize(
    ("cell", "minutes"),
    {"6:00 AM": 360, "12:05 am": 5, "1:30:30 PM": 810.5, '"1,5h"': 90, "2026-03-03 01:10": 1510, "1 510": 1510}.items(),
)
def test_times_as_spreadsheets_export_them(cell, minutes, tmp_path):
    file = with_csv(tmp_path, trains=TRAINS.format(cell), extra="  start_date: 2026-03-02\n")
    assert arrivals_alone(file) == {"Malm": minutes + 29}


@pytest.mark.parametrize(
    ("cell", "mend"),
    {
        "06.30": "Write 06:30",
        "0630": "Write 06:30",
        "02/03/2026 06:00": "looks like a date",
        "2026-03-02 06:00": "'start_date: 2026-03-02'",
        "0.25": "fractions of a day",
        "46083.25": "spreadsheet's dates",
        '"1,500"': "Write 1.50 or 1500",
        "#REF!": "Correct the formula",
    }.items(),
)
def test_what_could_be_read_two_ways_is_refused(cell, mend, tmp_path):
    assert_mistakes(with_csv(tmp_path, trains=TRAINS.format(cell)), ("trains.csv, line ", "column 'depart'", mend))


def test_a_name_may_have_no_break_spaces_and_a_date_slashes(tmp_path):
    trains, stops = TRAINS.format("2026/03/02 06:00"), "section,dwell\nMo\xa0i\xa0Rana,1.5\n"
    file = with_csv(tmp_path, trains=trains, stops=stops, extra="  start_date: 2026-03-02\n")
    assert arrivals_alone(file) == {"Malm": ARRIVALS["Malm"]}


def test_a_cell_that_belies_its_heading_is_refused(tmp_path):
    trains = TRAINS.replace("depart", "depart (hh:mm)")
    assert arrivals_alone(with_csv(tmp_path, trains=trains.format("14:30"))) == {"Malm": 870 + 29}
    assert_mistakes(with_csv(tmp_path, trains=trains.format("1430")), ("trains.csv, line 2", "with a colon"))
    series = "name,class,from,to,depart,count,every (min)\nMalm,freight,Bodø,Støren,0,2,2:30\n"
    assert_mistakes(with_csv(tmp_path, trains=series), ("trains.csv, line 2", "Write 0:02:30 or 2:30:00"))


def test_a_heading_or_an_option_settles_it(tmp_path):
    trains = TRAINS.replace("depart", "depart (h)").format("0.25")
    assert arrivals_alone(with_csv(tmp_path, trains=trains)) == {"Malm": 15 + 29}
    file = with_csv(tmp_path, options="decimal: '.'", trains=TRAINS.format('"1,500"'))
    assert arrivals_alone(file) == {"Malm": 1500 + 29}


@pytest.mark.parametrize(("group", "mark"), [("", "."), (",", "."), ("'", "."), ("", ","), (".", ","), ("\xa0", ",")])
def test_numbers_read_back_in_each_convention(group, mark):
    dice = random.Random(1)
    written = [f"{dice.uniform(0, 10 ** dice.randint(0, 7)):,.{dice.randint(0, 4)}f}" for _ in range(300)]
    local = [text.translate({ord(","): group, ord("."): mark}) for text in written]
    numerals = Numerals.of(local, "\t")
    assert [numerals.plain(text) for text in local] == [text.replace(",", "") for text in written]


def test_every_mistake_in_every_table_is_told_once_with_its_cell(tmp_path):
    file = with_csv(
        tmp_path,
        classes="name,speed_kmh,wieght,speed_kmh\nfreight,81,1,2\nfreight,80,1,2\n",
        trains="name,class,from,to,depart\nMalm,freight,Bodø,Storen,-5\nB,freight,,Bodø,1\nC,freight,Bodø,NO,1,5\n",
        stops="train,section,dwell\nMalmm,NO,1\nC,Mo,1\n",
        extra="closures: [{section: NOO, from: 1, to: 2}]\n",
    )
    assert_mistakes(
        file,
        ("line.yaml, line 6", "Did you mean 'NO'?"),
        ("classes.csv, line 1, column 'wieght'", "Did you mean 'weight'?"),
        ("classes.csv, line 1, column 'speed_kmh'", "given twice"),
        ("classes.csv, line 3, column 'name'", "given twice"),
        ("stops.csv, line 2, column 'train'", "Did you mean 'Malm'?"),
        ("stops.csv, line 3, column 'section'", "unknown section 'Mo'"),
        ("trains.csv, line 2, column 'depart'", "negative"),
        ("trains.csv, line 2, column 'to'", "Did you mean 'Støren'?"),
        ("trains.csv, line 3, column 'from'", "is empty"),
        ("trains.csv, line 4, column 6", "no heading"),
    )


@pytest.mark.parametrize(
    ("trains", "mend"),
    [
        ("", "is empty"),
        ("Malm,Bodø,NO\n", "has no header"),
        ("name,from\nMalm,Bodø\nB,NO\n", "the column 'to' is missing"),
        ("name,class,form,to\nMalm,freight,Bodø,NO\nB,freight,NO,Bodø\n", "Did you mean 'from'?"),
        ('name,from,to,notes\nMalm,Bodø,NO,"open\nB,NO,Bodø,\n', "line 2: not valid CSV"),
        (TRAINS.format(1) + "Total,,,,1\n", "row of totals"),
    ],
)
def test_a_fault_of_a_whole_table_is_one_mistake(trains, mend, tmp_path):
    assert_mistakes(with_csv(tmp_path, trains=trains, stops="train,section\n"), ("trains.csv", mend))


def test_a_missing_table_is_told_with_the_other_mistakes(tmp_path):
    file = with_csv(tmp_path, extra="nmae: x\n")
    (tmp_path / "sections.csv").rename(tmp_path / "Section.csv")
    assert_mistakes(file, ("line 3, tables.sections", "Did you mean 'Section.csv'?"), ("line 6", "'name'"))
    assert "Name it under 'tables'" in mistakes_in(tmp_path / "trains.csv")[0]


def test_columns_with_dots_lists_and_joins_say_what_yaml_says(tmp_path):
    file = with_csv(
        tmp_path,
        classes="class,no_wait\nCoal,yes\n",
        sections="line,section,kind,run,RUN.COAL,tracks.2.length_ft\n"
        "main,W,Terminal\n,St. J,siding,2,,1000\n,E,terminal\nspur,St. J\nSpur,M,,,8\n",
        trains='train,class,from,via,to,stops.st. j\nT,Coal,W,"M, E",W,3\n',
        stops="section,run,depart\nM,5,01:00\n",
        disturbances="kind,trains,delay,duration.p90,every\nLate departure,T,0; 4\nbreakdown,,,2h,9h\n",
    )
    joint = {"name": "St. J", "kind": "siding", "run": 2, "tracks": [{}, {"length_m": 304.8}]}
    main = [{"name": "W", "kind": "terminal"}, joint, {"name": "E", "kind": "terminal"}]
    train = {"name": "T", "class": "Coal", "from": "W", "via": ["M", "E"], "to": "W", "run": {"M": 5}}
    written = meetpass.load(
        {
            "network": {"lines": {"main": main, "spur": ["St. J", {"name": "M", "run": {"Coal": 8}}]}},
            "classes": {"Coal": {"no_wait": True}},
            "trains": [train | {"stops": {"St. J": 3, "M": {"depart": 60}}}],
            "disturbances": [
                {"kind": "late_departure", "trains": "T", "delay": [0, 4]},
                {"kind": "breakdown", "every": 540, "duration": {"p90": 120}},
            ],
        }
    )
    read = meetpass.load(file)
    assert (read.problem, read.network.sections) == (written.problem, written.network.sections)
    assert repr(read.disturbances) == repr(written.disturbances)


def test_a_scenario_holds_its_rows_and_notices_a_changed_table(tmp_path):
    (tmp_path / "data").mkdir()
    with_csv(tmp_path / "data")
    variant = tmp_path / "variant.yaml"
    variant.write_text("extends: data/line.yaml\nedits: [{set: trains.Malm.depart, to: 0}]")
    before = meetpass.load(variant)
    assert meetpass.load(variant).fingerprint == before.fingerprint
    with_csv(tmp_path / "data", stops=[TABLES["stops"][0], ["Malm", "NO", 9]])
    assert meetpass.load(variant).fingerprint != before.fingerprint
    (tmp_path / "alone.yaml").write_text(as_yaml(before), encoding="utf-8")
    assert arrivals_alone(tmp_path / "alone.yaml") == ARRIVALS | {"Malm": 29}


def test_stored_movements_may_have_been_through_a_spreadsheet(tmp_path):
    file, stored = with_csv(tmp_path), tmp_path / "out" / "movements.csv"
    meetpass.run(file).save(stored.parent, report=False)
    header, rows = stored.read_text(encoding="utf-8").replace(",", ";").replace(".", ",").split("\n", 1)
    stored.write_text(f"Plan\n\n{header.upper()}\n{rows};;;\n", encoding="utf-16")
    assert meetpass.check(file, stored) == []
    stored.write_text(f"{header}\n{rows.replace('370', '369,5')}", encoding="utf-8")
    assert meetpass.check(file, stored) != []
