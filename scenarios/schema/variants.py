"""A variant: another file with edits."""

from typing import Annotated, Any

from pydantic import Field

from .fields import Minutes, Name, Positive, Spec, key
from .scenario import ClosureSpec, FileSpec
from .trains import TrainSpec

_KEYS = {
    "add_siding": {"length_m", "at"},
    "lengthen": {"length_m"},
    "remove_siding": set(),
    "add_track": set(),
    "add_signals": set(),
    "running_time": {"run", "factor", "train"},
    "set": {"to"},
    "traffic": set(),
}


class Edit(Spec):
    """The first key says what to do. `cost` is for the sidings study."""

    add_siding: Name | None = None
    lengthen: Name | None = None
    remove_siding: Name | None = None
    add_track: Name | None = None
    add_signals: Name | None = None
    running_time: Name | None = None
    path: Name | None = Field(None, alias="set")
    traffic: Annotated[float, Field(gt=0, le=1000)] | None = None
    length_m: Positive | None = None
    at: Annotated[float, Field(gt=0, lt=1)] = 0.5
    run: Minutes | None = key("The new running time.", None)
    factor: Annotated[float, Field(gt=0, le=1000)] | None = None
    train: Name | None = None
    to: Any = None
    cost: Annotated[float, Field(ge=0)] | None = None

    @property
    def _given(self) -> set[str]:
        return {"set" if name == "path" else name for name in self.model_fields_set} - {"cost"}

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
        if len(self._given & set(_KEYS)) != 1 or not (self.section or self.path or self.traffic):
            raise ValueError(f"an edit has exactly one of {', '.join(_KEYS)}")
        if strays := self._given - {self.kind} - _KEYS[self.kind]:
            raise ValueError(f"'{min(strays)}' does not go with '{self.kind}'. Remove it")
        needs = {"lengthen": {"length_m"}, "running_time": {"run", "factor"}, "set": {"to"}}.get(self.kind)
        if needs and sum(getattr(self, key) is not None for key in needs) != 1:
            raise ValueError(f"'{self.kind}' needs {' or '.join(repr(key) for key in sorted(needs))}")


class VariantSpec(FileSpec):
    extends: str = key("The file or bundled example that this variant changes.")
    edits: tuple[Edit, ...] = key("Changes to make, in order. The first key of each says what to do.", ())
    trains: tuple[TrainSpec, ...] = key("Added to those of the railway that it extends, after the edits.", ())
    closures: tuple[ClosureSpec, ...] = key("Added to those of the railway that it extends, after the edits.", ())
