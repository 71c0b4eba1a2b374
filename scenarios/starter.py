"""The scenario that `meetpass init` writes, as YAML or as a workbook that says the same."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .errors import InputError
from .reading.yaml_tree import read_tree

STARTER = """\
# A made-up single-track line to change into your own. Check it with `meetpass check`, and run it with `meetpass run`.
# A bare time is minutes. You can also write 90s, 4.3h, 2d, 06:30 or 1d 06:30.
name: My railway

network:
  headway: 2  # a track stays closed this long after a train has left it
  lines:
    # The ends and sidings of the line in order, each with the post at its middle. Single track joins them.
    # For miles, feet and mph, write post_mi, length_ft and speed_mph.
    main:
      - {name: West, kind: terminal, post_km: 0}
      - {name: Alder, kind: siding, post_km: 21, length_m: 2000}
      - {name: Birch, kind: station, post_km: 44, length_m: 2000, onward: {speed_kmh: 60}}  # slower from here to East
      - {name: East, kind: terminal, post_km: 65}

classes:
  freight: {length_m: 1500, speed_kmh: 60, stop_penalty: 3}  # it loses 3 minutes each time it has had to stand
  passenger: {length_m: 200, speed_kmh: 120, priority: 1, weight: 3}  # its delay counts three times

trains:
  # With `every` and `count`, one line gives a series: Eastbound-1, Eastbound-2 and so on.
  - {name: Eastbound, class: freight, from: West, to: East, depart: "06:00", every: 2h, count: 6}
  - {name: Westbound, class: freight, from: East, to: West, depart: "06:20", every: 2h, count: 6}
  - {name: Local, class: passenger, from: West, to: East, depart: "07:30", every: 4h, count: 3, stops: {Birch: 2}}

closures:  # planned work, which dispatchers know in advance. The track between two posts is named after them.
  - {section: Alder-Birch, from: "12:00", to: "12:45"}

disturbances:  # what goes wrong at random. --seed picks the day, and --undisturbed leaves these out.
  - {kind: late_departure, probability: 0.3, delay: {mean: 6}}
  - {kind: breakdown, every: 50h, duration: {median: 20, p90: 90}}
"""

_SHEETS = {
    "Settings": (
        "A made-up line to change into your own. A bare time is minutes; 90s, 4.3h, 06:30 and 1d 06:30 work too.",
        "setting value",
    ),
    "Sections": (
        "The ends and sidings of each line in order, with the post at the middle. Or use post_mi and length_ft.",
        "line name kind post_km length_m tracks speed_kmh onward.speed_kmh",
    ),
    "Classes": ("The kinds of train.", "name length_m speed_kmh stop_penalty priority weight no_wait"),
    "Trains": ("With every and count, one row gives a series.", "name class from to via depart due every count"),
    "Stops": ("A dwell, an earliest departure, or both.", "train section dwell depart"),
    "Connections": ("Train 'to' waits at a section for train 'from'.", "from to at time"),
    "Closures": ("Planned work. The track between two posts is named after them.", "section from to track"),
    "Fleets": (
        "Consists that cycle from a base to the mines and a dump. Empty and loaded are classes.",
        "name size base dump empty loaded load unload payload_t period",
    ),
    "Mines": ("The trips that a fleet makes to each mine in a period.", "fleet mine trips"),
    "Breakdowns": ("A train stands where it is, at a fixed time.", "train at duration"),
    "Disturbances": (
        "What goes wrong at random. --seed picks the day, and --undisturbed leaves these out.",
        "kind sections probability delay.mean every duration.median duration.p90",
    ),
}


def starter_workbook() -> bytes:
    import openpyxl
    from openpyxl.styles import Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    rows = _rows(read_tree(STARTER, "starter")[0])
    for title, (about, headings) in _SHEETS.items():
        sheet, columns = book.create_sheet(title), headings.split()
        sheet.append([about])
        sheet.append(columns)
        for row in rows.get(title, ()):
            values = dict(_flat(row))
            sheet.append([_as_number(values.get(column)) for column in columns])
        sheet["A1"].font = Font(italic=True)
        for cell in sheet[2]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 17
        sheet.freeze_panes = "A3"
    file = io.BytesIO()
    try:
        book.save(file)
    except OSError as error:
        # openpyxl writes each sheet to a temporary file first.
        raise InputError(f"a temporary file cannot be written ({error.strerror}). Free some space.") from None
    return file.getvalue()


def _rows(tree: dict[str, Any]) -> dict[str, list[dict[str, Any]]]:
    settings = {"name": tree["name"], "headway": tree["network"]["headway"]}
    return {
        "Settings": [{"setting": key, "value": value} for key, value in settings.items()],
        "Sections": [
            {"line": line, **entry} for line, entries in tree["network"]["lines"].items() for entry in entries
        ],
        "Classes": [{"name": name, **train_class} for name, train_class in tree["classes"].items()],
        "Stops": [
            {"train": train["name"], "section": section, "dwell": dwell}
            for train in tree["trains"]
            for section, dwell in train.get("stops", {}).items()
        ],
        **{key.title(): tree[key] for key in ("trains", "closures", "disturbances")},
    }


def _flat(entry: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in entry.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _as_number(text: str | None) -> float | str | None:
    with suppress(ValueError):
        return text and float(text)
    return text
