"""A variant: another file with edits."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from .fields import Minutes, Name, Positive, Spec, key
from .prices import MOST_YEARS, Money
from .scenario import ClosureSpec, FileSpec
from .trains import TrainSpec
from .uncertain import KnownSpec, UncertainInputs
from .when import Date

MOST_PURCHASES = 100
_KEYS = {
    "add_siding": {"length_m", "at"},
    "lengthen": {"length_m"},
    "remove_siding": set(),
    "add_track": set(),
    "add_signals": set(),
    "add_consist": set(),
    "running_time": {"run", "factor", "train"},
    "set": {"to", "factor"},
    "add_to": {"item"},
    "remove": set(),
    "traffic": set(),
}
_NEEDS_ONE_OF = {
    "lengthen": {"length_m"},
    "running_time": {"run", "factor"},
    "set": {"to", "factor"},
    "add_to": {"item"},
}
Names = Annotated[tuple[Name, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]
_FIELDS = {"path", *_KEYS, *(name for names in _KEYS.values() for name in names)}


class Edit(Spec):
    """The first key says what to do. `cost` is for the sidings study."""

    add_siding: Name | None = None
    lengthen: Name | None = None
    remove_siding: Name | None = None
    add_track: Name | None = None
    add_signals: Name | None = None
    add_consist: Name | None = None
    running_time: Name | None = None
    path: Name | None = Field(None, alias="set")
    add_to: Name | None = key("The path of a list, which gets the 'item' at its end.", None)
    remove: Name | None = key("The path of a key or an item to take out.", None)
    traffic: Annotated[float, Field(gt=0, le=1000)] | None = None
    length_m: Positive | None = None
    at: Annotated[float, Field(gt=0, lt=1)] = 0.5
    run: Minutes | None = key("The new running time.", None)
    factor: Annotated[float, Field(gt=0, le=1000)] | None = key("Multiplies the value or the running time.", None)
    train: Name | None = None
    to: Any = None
    item: Any = None
    cost: Money | None = None

    @property
    def _given(self) -> set[str]:
        return {"set" if name == "path" else name for name in self.model_fields_set if name in _FIELDS}

    @property
    def written(self) -> dict[str, Any]:
        """As a variant's file would have it."""
        return self.model_dump(include=_FIELDS, exclude_unset=True, by_alias=True)

    @property
    def kind(self) -> str:
        return min(self._given & set(_KEYS))

    @property
    def section(self) -> str | None:
        return (
            self.add_siding
            or self.lengthen
            or self.remove_siding
            or self.add_track
            or self.add_signals
            or self.running_time
        )

    def check_across_keys(self) -> None:
        if len(self._given & set(_KEYS)) != 1 or not self.written[self.kind]:
            raise ValueError(f"an edit has exactly one of {', '.join(_KEYS)}")
        if strays := self._given - {self.kind} - _KEYS[self.kind]:
            raise ValueError(f"'{min(strays)}' does not go with '{self.kind}'. Remove it")
        needs = _NEEDS_ONE_OF.get(self.kind)
        if needs and sum(getattr(self, key) is not None for key in needs) != 1:
            raise ValueError(f"'{self.kind}' needs {' or '.join(repr(key) for key in sorted(needs))}")


class CandidateSpec(Edit):
    """Something that could be bought: one edit, or several `edits` that are built together."""

    name: Name | None = None
    edits: tuple[Edit, ...] = ()
    cost_a_year: Annotated[float, Field(ge=-1e18, le=1e18)] = key("To run it. A saving is negative.", 0)
    most: Annotated[int, Field(ge=1, le=MOST_PURCHASES)] = 1
    needs: Names = key("The candidates that must be built with it.", ())
    excludes: Names = key("The candidates that cannot be built with it.", ())
    lead: Annotated[int, Field(ge=0, le=MOST_YEARS)] = key("The years from paying for it until it works.", 0)
    life: Annotated[int, Field(ge=1, le=1000)] | None = key("The years until it must be bought again.", None)

    @property
    def only_enables(self) -> bool:
        return "edits" in self.model_fields_set and not self.edits and not self._given

    @property
    def all_edits(self) -> tuple[Edit, ...]:
        return self.edits if self.edits or self.only_enables else (Edit.model_validate(self.written),)

    def check_across_keys(self) -> None:
        if self.only_enables:
            if self.name is None:
                raise ValueError("it has no edits, so it can only be needed by another candidate. Give it a 'name'")
        elif not self.edits:
            super().check_across_keys()
        elif self._given:
            raise ValueError(f"'{min(self._given)}' stands beside 'edits'. Move it into that list")
        if any(edit.cost is not None for edit in self.edits):
            raise ValueError("one of its 'edits' has a 'cost'. Give one cost for them all, beside 'edits'")
        edits = () if self.only_enables else self.edits or (self,)
        if self.most > 1 and all(edit.kind in ("set", "lengthen") and edit.factor is None for edit in edits):
            raise ValueError("it sets a value, so buying it again changes nothing. Remove 'most'")


class VariantSpec(FileSpec):
    extends: str | dict[str, Any] = key("The file or bundled example that this variant changes, or its contents.")
    edits: tuple[Edit, ...] = key("Changes to make, in order. The first key of each says what to do.", ())
    trains: tuple[TrainSpec, ...] = key("Added to those of the railway that it extends, after the edits.", ())
    now: dict[str, Any] | None = key("Where everything is, in place of the 'now' of the railway it extends.", None)
    prices: dict[str, Any] | None = key("Each replaces that price of the railway that it extends.", None)
    start: Date | None = key("The date of time 0, in place of that of the railway that it extends.", None)
    dispatcher: Name | None = key("In place of that of the railway that it extends.", None)
    uncertain: UncertainInputs = key("Added to those that it inherits. Each replaces one of the same name.", ())
    known: tuple[KnownSpec, ...] = key("Figures of this variant, beside those of the railway that it extends.", ())
    closures: tuple[ClosureSpec, ...] = key("Added to those of the railway that it extends, after the edits.", ())
