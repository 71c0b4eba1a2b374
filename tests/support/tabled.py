"""One made-up railway as tables, with arrivals worked out by hand, and ways to write it."""

import meetpass
import openpyxl
import pytest

# 12.5 km at 75 km/h take 10 minutes, the siding 2.5, and 20.25 km at 81 km/h 15. The stop adds 1.5.
TABLES = {
    "classes": [["name", "speed_kmh", "weight"], ["freight", 81, 1.5]],
    "sections": [
        ["name", "kind", "length_km", "speed_kmh", "run"],
        ["Bodø", "terminal", None, None, None],
        ["007", None, 12.5, 75, None],
        ["Mo i Rana", "siding", None, None, 2.5],
        ["NO", None, 20.25, None, None],
        ["Støren", "terminal", None, None, None],
    ],
    "trains": [
        ["name", "class", "from", "to", "depart"],
        ["Malm", "freight", "Bodø", "Støren", "06:00"],
        ["101", "freight", "Støren", "Bodø", "25:10"],
    ],
    "stops": [["train", "section", "dwell"], ["Malm", "Mo i Rana", 1.5]],
}
ARRIVALS = {"Malm": 360 + 29, "101": 1510 + 27.5}
SECTIONS = ["Bodø", "007", "Mo i Rana", "NO", "Støren"]


def csv_of(rows, delimiter=",", decimal="."):
    def text(cell):
        return "" if cell is None else cell if isinstance(cell, str) else str(cell).replace(".", decimal)

    return "".join(delimiter.join(map(text, row)) + "\n" for row in rows)


def with_csv(folder, write=csv_of, options="", extra="", **changed):
    """A scenario file beside its tables. `write` gives a table's text or bytes."""
    tables = TABLES | changed
    for name, rows in tables.items():
        content = rows if isinstance(rows, str) else write(rows)
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    named = "".join(f"  {name}: {{file: {name}.csv, {options}}}\n" for name in tables)
    (folder / "line.yaml").write_text(f"tables:\n{named}{extra}", encoding="utf-8")
    return folder / "line.yaml"


def workbook(folder, adjust=lambda book: None, **changed):
    book = openpyxl.Workbook()
    for name, rows in (TABLES | changed).items():
        sheet = book.create_sheet(name.title())
        for row in rows:
            sheet.append(row)
    adjust(book)
    book.save(folder / "line.xlsx")
    return folder / "line.xlsx"


def arrivals_alone(source):
    """Each train's arrival on an empty railway."""
    problem = meetpass.load(source).problem
    return {train.name: train.alone()[-1] / problem.ticks_per_unit for train in problem.trains}


def mistakes_in(source, **options):
    with pytest.raises(meetpass.InputError) as raised:
        meetpass.load(source, **options)
    return str(raised.value).splitlines()


def assert_mistakes(source, *expected):
    """Exactly these, in this order. Each is given as the pieces that its line must hold."""
    found = mistakes_in(source)
    assert len(found) == len(expected), found
    for line, pieces in zip(found, expected, strict=True):
        assert all(piece in line for piece in pieces), line
