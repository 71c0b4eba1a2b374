"""A finding: the answer in one sentence, what it rests on, and its tables and charts."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from pydantic import Field, field_validator
from pydantic_core import to_jsonable_python

from .charts import AnyChart, Bars
from .data import Data
from .quantity import CHANCE_ONLY, Quantity, cover_chance

FILE, FORMAT = "finding.json", 1
MOST_WORDS = 35


class Statement(Data):
    text: str
    data: dict[str, Any] = Field(default_factory=dict)
    """What the text was made from."""

    @field_validator("data")
    @classmethod
    def _with_quantities(cls, data: dict[str, Any]) -> dict[str, Any]:
        """As they were before they were stored."""
        stored = {name: one for name, one in data.items() if isinstance(one, dict) and "with_interval" in one}
        return data | {name: Quantity.model_validate(one) for name, one in stored.items()}


ABOUT_INTERVALS = Statement(text=CHANCE_ONLY)


def says(text: str, /, **data: Any) -> Statement:
    """As in says(f"It adds {gain:interval}.", gain=gain)."""
    return Statement(text=text, data={name: _storable(value) for name, value in data.items()})


def _storable(value: Any) -> Any:
    if isinstance(value, Quantity):
        return value
    return to_jsonable_python(value, inf_nan_mode="null", fallback=lambda own: getattr(own, "item", own.__str__)())


def headline(*wordings: str) -> str:
    """The first that is short enough. Names can be of any length, so the last should hold few of them."""
    if fitting := next((wording for wording in wordings if len(wording.split()) <= MOST_WORDS), None):
        return fitting
    return " ".join(wordings[-1].split()[:MOST_WORDS]).rstrip(",;:.") + "…"


Cell = Quantity | str | None


class Table(Data):
    """For a reader. The CSV files have every column and every digit."""

    title: str
    note: str = ""
    columns: Sequence[str]
    """Without their units, which a view takes from the quantities."""
    rows: Sequence[Sequence[Cell]]
    """The most important first. A view that has no room for all keeps the first and the `marked`."""
    marked: Sequence[int] = ()
    is_whole: bool = False
    """Whether every view must show all of its rows."""
    is_in_paper: bool = False
    repeats_a_chart: bool = False
    """It is only for a view that draws no charts."""


def as_table(chart: Bars, first_column: str) -> Table:
    return Table(
        title=chart.title,
        note=chart.note,
        columns=[first_column, chart.measured],
        rows=[[row.name, row.value] for row in chart.rows],
        marked=[place for place, row in enumerate(chart.rows) if row.is_marked],
        repeats_a_chart=True,
    )


class ChosenChange(Data):
    name: str
    cost: Quantity | None = None
    year: int | None = None


class Finding(Data):
    """A study gives the fields up to `settings`, and the rest are added for it."""

    question: str
    """As a heading, with what sets it apart from another study of the same railway."""
    headline: str
    figures: Mapping[str, Quantity | str] = Field(default_factory=dict)
    """The headline's numbers and names, by what they are. A page shows them as tiles."""
    evidence: Sequence[Statement] = ()
    assumptions: Sequence[Statement] = ()
    doubts: Sequence[Statement] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[AnyChart] = ()
    """The paper shows the first that it can draw."""
    changes: Sequence[ChosenChange] = ()
    edits: Sequence[dict[str, Any]] = ()
    """Those of a variant that makes all the `changes`."""
    measure: str | None = None
    """The name of the measure that the headline is about."""
    input_range: Statement | None = None
    """How far uncertain inputs could move that measure. The paper repeats it beside other headlines about it. If it is
    also in the `evidence`, the paper moves it beside this headline."""
    settings: dict[str, str] = Field(default_factory=dict)
    """The study's own options, in words. Those that studies share are added."""

    format: int = FORMAT
    study: str = ""
    railway: str = ""
    variant: Statement | None = None
    """What the railway changes, if it extends another."""
    is_partial: bool = False

    @property
    def heading(self) -> str:
        return f"{self.railway}: {self.question}" if self.railway else self.question

    @property
    def has_intervals(self) -> bool:
        """Whether its sentences or figures have any of chance."""
        return cover_chance([*self.figures.values(), *(one for said in self.evidence for one in said.data.values())])

    @property
    def paragraph(self) -> str:
        return " ".join([self.headline, *(statement.text for statement in self.statements())])

    @property
    def other_assumptions(self) -> list[Statement]:
        """Without the one about intervals, which a view puts beside them."""
        return [assumption for assumption in self.assumptions if assumption != ABOUT_INTERVALS]

    def statements(self) -> Iterator[Statement]:
        yield from (*self.evidence, *self.doubts, *self.assumptions)

    def with_more(self, **statements: Iterable[Statement]) -> "Finding":
        """With further `evidence`, `assumptions` or `doubts` after its own."""
        return self.model_copy(update={name: [*getattr(self, name), *more] for name, more in statements.items()})
