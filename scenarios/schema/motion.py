"""The keys of trains that move by physics, and of the track that they feel. docs/reference/motion.md explains them."""

from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from .fields import Positive, Spec, key, one_or_several

MOST_POINTS = 100_000

Gradient = Annotated[float, Field(ge=-1000, le=1000)]
CurveResistance = Annotated[float, Field(ge=0, le=1000)]
_Amount = Annotated[float, Field(ge=0, le=1e9)]
_Rate = Annotated[float, Field(ge=0.01, le=10)]


class SpeedsSpec(Spec):
    forward: Positive = key("The speed in the order of the line.")
    backward: Positive


Speed = Annotated[float | dict[str, float] | None, one_or_several(Positive, SpeedsSpec)]


class PointSpec(Spec):
    """What a row leaves out stays as it was."""

    at_m: _Amount = key("Metres from the start of the section, in the order of the line.")
    gradient: Gradient | None = key("Per mille, rising in the order of the line.", None)
    speed_kmh: Speed = key("A limit beside that of the section, or one for forward and one for backward.", None)
    curve_resistance: CurveResistance | None = key("Per mille of the train's weight, in both directions.", None)


def _in_order(points: tuple[PointSpec, ...]) -> tuple[PointSpec, ...]:
    for before, after in pairwise(points):
        if after.at_m <= before.at_m:
            raise ValueError(f"the row at {after.at_m:g} m follows that at {before.at_m:g} m. List them in order")
    return points


def _not_a_file(value: Any) -> Any:
    if isinstance(value, str):
        raise ValueError(f"the file '{value[:200]}' cannot be read here. Name it in a scenario file, or give its rows")
    return value


_Points = Annotated[tuple[PointSpec, ...], Field(max_length=MOST_POINTS), AfterValidator(_in_order)]
Profile = Annotated[_Points, BeforeValidator(_not_a_file, str | list[PointSpec])]


def _three_terms(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("give three numbers [A, B, C], for A + Bv + Cv² in kN with v in km/h")
    return value


def _pairs(value: Any) -> Any:
    """A cell of a table lists all the numbers in a row."""
    if isinstance(value, list | tuple) and not any(isinstance(point, list | tuple) for point in value):
        return [value[first : first + 2] for first in range(0, len(value), 2)]
    return value


def _rising(rows: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if any(after[0] <= before[0] for before, after in pairwise(rows)):
        raise ValueError("list pairs of km/h and kN, by rising speed")
    return rows


_Resistance = Annotated[tuple[_Amount, ...], BeforeValidator(_three_terms, list[float])]
_Effort = Annotated[
    tuple[tuple[_Amount, _Amount], ...],
    BeforeValidator(_pairs, list[float] | list[list[float]]),
    AfterValidator(_rising),
]


class MotionSpec(Spec):
    braking: _Rate | None = key("In m/s². With it, the class moves by physics.", None)
    acceleration: _Rate | None = key("A constant rate in m/s², whatever the gradient.", None)
    mass_t: Positive | None = key("The whole train's mass.", None)
    power_kw: Positive | None = key("Power at the wheel.", None)
    force_kn: Positive | None = key("The most that the train can pull with.", None)
    effort: _Effort = key("Pairs of km/h and kN, in place of force_kn.", ())
    resistance: _Resistance | None = key("[A, B, C] for A + Bv + Cv² in kN, with v in km/h.", None)
    rotating_mass: Annotated[float, Field(ge=1, le=2)] = key("A factor on the mass, for what turns.", 1)
    rolling_stock: Annotated[None, BeforeValidator(_not_a_file, str | None)] = key(
        "A railtoolkit rolling-stock file, in place of the other keys of motion.", None
    )

    @property
    def can_move(self) -> bool:
        """It is asked only once a fleet's wagons and locomotives have had their say."""
        pulls = self.power_kw or self.force_kn or self.effort
        return bool(self.braking is None or self.acceleration or (self.mass_t and pulls))

    def check_across_keys(self) -> None:
        pulls = [name for name in ("power_kw", "force_kn", "effort") if getattr(self, name)]
        if self.braking is None:
            if given := pulls + [name for name in ("acceleration", "mass_t", "resistance") if getattr(self, name)]:
                raise ValueError(f"'{given[0]}' counts only for a class that moves by physics. Add 'braking', in m/s²")
        elif self.acceleration and pulls:
            raise ValueError(f"'acceleration' is a constant rate, in place of '{pulls[0]}'. Keep one")
        elif self.force_kn and self.effort:
            raise ValueError("'effort' is in place of 'force_kn'. Keep one")
