"""The kinds of chart that a finding can hold. They say what is shown, and each view decides how to draw it."""

from collections.abc import Sequence
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from .data import Data
from .quantity import Quantity


class _Chart(Data):
    name: str
    """Its function in `meetpass.charts`, if it has one."""
    title: str
    """Charts with the same title share a place on the page, where the reader chooses among them by `view`."""
    view: str = ""
    note: str = ""
    """How to read it. A view adds what its colours and intervals mean, and how many rows it left out."""


class Bar(Data):
    name: str
    value: Quantity
    is_marked: bool = False
    is_sure: bool = True
    """One that is not is drawn pale."""


class Bars(_Chart):
    """A row for each thing, with a bar from zero and its interval."""

    kind: Literal["bars"] = "bars"
    measured: str
    """What the numbers are, without their unit."""
    rows: Sequence[Bar]
    """The most important first. A view that has no room for all keeps the first and the marked."""
    marked_are: str = ""
    """Completes "Orange marks ..."."""
    pale_are: str = ""
    """Completes "A pale bar ..."."""


class Ranges(_Chart):
    """A row for each thing, with a bar from its low end to its high end, and a mark at its value."""

    kind: Literal["ranges"] = "ranges"
    measured: str
    rows: Sequence[Bar]
    marked_are: str = ""


class Swing(Data):
    name: str
    low_input: str
    high_input: str
    at_low: Quantity
    at_high: Quantity


class Tornado(_Chart):
    """A row for each input, with bars from the `centre` to the result at its low value and at its high value."""

    kind: Literal["tornado"] = "tornado"
    measured: str
    centre: Quantity
    rows: Sequence[Swing]


class Point(Data):
    x: Quantity | str
    """Words give evenly spaced places."""
    y: Quantity
    name: str = ""
    """A point with a name is numbered, and listed under the chart."""
    is_marked: bool = False


class Series(Data):
    name: str
    points: Sequence[Point]
    style: Literal["line", "plain", "steps", "dots", "dashes"] = "line"
    """A plain line has no dots. Steps hold each value up to the next point. Dashes are for a target or its like."""


class Curve(_Chart):
    """Lines with the bands of their intervals."""

    kind: Literal["curve"] = "curve"
    across: str
    measured: str
    series: Sequence[Series]
    marked_are: str = ""
    from_zero: bool = False


class Boxes(_Chart):
    """The spread of single runs."""

    kind: Literal["boxes"] = "boxes"
    measured: str
    unit: str
    samples: dict[str, list[float]]


class NetworkMap(_Chart):
    """The scenario's network, with its sections coloured. Only a page can draw it, since the paper has no scenario."""

    kind: Literal["network"] = "network"
    measured: str
    values: dict[str, Quantity]
    marked: dict[str, Sequence[str]] = Field(default_factory=dict)
    """What to point out, each with its sections."""


class Passing(NamedTuple):
    """Times are minutes."""

    section: str
    share: float
    """How far through the section the train is, in the direction in which it runs."""
    time: float
    early: float | None = None
    late: float | None = None


class TrainLine(Data):
    train: str
    passings: Sequence[Passing]
    group: str = ""
    """Lines of one group share a colour. Without one, each has its own, and is labelled with its train."""


class TrainGraph(_Chart):
    """Trains over time and distance, along each corridor of the scenario. Only a page can draw it."""

    kind: Literal["trains"] = "trains"
    lines: Sequence[TrainLine]
    hours_shown: float = 12


AnyChart = Annotated[Bars | Ranges | Tornado | Curve | Boxes | NetworkMap | TrainGraph, Field(discriminator="kind")]
