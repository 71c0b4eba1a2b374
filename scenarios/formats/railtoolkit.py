"""railtoolkit's rolling stock and running paths, as the keys of a class and of a section."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from statistics import fmean
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from ..errors import InputError, Mistakes, suggestion
from ..reading.salvage import Tree
from ..schema.fields import Positive, complaints
from ..schema.units import converted, in_any_unit

_KN_A_TONNE_PER_MILLE = 9.80665e-3
_HEADWIND_KMH = 15
_PULLS = ("power_kw", "force_kn", "effort", "acceleration")
_NotNegative = Annotated[float, Field(ge=0, le=1e9)]


class _Entry(BaseModel):
    """These files have more keys than a run needs."""

    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)
    id: str = ""


class _Vehicle(_Entry):
    vehicle_type: Literal["traction unit", "multiple unit", "freight", "passenger"]
    length: Positive
    mass: Positive
    load_limit: _NotNegative = 0
    mass_traction: Positive | None = None
    speed_limit: Positive | None = None
    a_braking: float | None = None
    rotation_mass: Annotated[float, Field(ge=1, le=2)] | None = None
    base_resistance: _NotNegative = 0
    rolling_resistance: _NotNegative = 0
    air_resistance: _NotNegative = 0
    tractive_effort: list[tuple[_NotNegative, _NotNegative]] = []

    @property
    def pulls(self) -> bool:
        return self.vehicle_type.endswith("unit")


class _Train(_Entry):
    formation: Annotated[list[str], Field(min_length=1)]


class _RollingStock(_Entry):
    trains: Annotated[list[_Train], Field(min_length=1)]
    vehicles: list[_Vehicle]


def _named(row: Any) -> Any:
    """Before the schema of 2024.07, a row is a list."""
    return dict(zip(("position", "speed", "resistance"), row, strict=False)) if isinstance(row, list) else row


class _Row(_Entry):
    position: float
    speed: Positive | None = None
    resistance: float | None = None


class _Path(_Entry):
    characteristic_sections: Annotated[list[Annotated[_Row, BeforeValidator(_named)]], Field(min_length=2)]


class _RunningPaths(_Entry):
    paths: Annotated[list[_Path], Field(min_length=1)]


_Kind = TypeVar("_Kind", bound=_Entry)


def _checked(kind: type[_Kind], tree: Any, mistakes: Mistakes) -> _Kind:
    try:
        return kind.model_validate(tree)
    except ValidationError as error:
        for path, message in complaints(error):
            mistakes.add(path, message)
        mistakes.raise_any()
        raise


def _one_of(entries: Sequence[_Kind], wanted: str, what: str, source: str) -> _Kind:
    by_id = {entry.id: entry for entry in entries}
    if wanted in by_id or (not wanted and len(entries) == 1):
        return by_id.get(wanted, entries[0])
    lead = f"has no {what} '{wanted}'." if wanted else f"has several. Name one after a #, as in FILE#{entries[0].id}."
    raise InputError(f"{source}: {lead} {suggestion(wanted, by_id)}")


def running_path(tree: Any, wanted: str, mistakes: Mistakes) -> Tree:
    """The last row only marks the end."""
    rows = _one_of(
        _checked(_RunningPaths, tree, mistakes).paths, wanted, "path", mistakes.source
    ).characteristic_sections
    start = rows[0].position
    # A path may count down. Its rows are in the order of travel all the same.
    way = 1 if rows[-1].position >= start else -1
    points = [
        {"at_m": way * (row.position - start) + 0, "gradient": row.resistance, "speed_kmh": row.speed}
        for row in rows[:-1]
    ]
    profile = [{key: value for key, value in point.items() if value is not None} for point in points]
    return {"length_m": way * (rows[-1].position - start), "profile": profile}


def rolling_stock(tree: Any, wanted: str, mistakes: Mistakes, beside: Tree) -> Tree:
    """A fully loaded train, by the rules of TrainRuns.jl. A mass or a force that is written `beside` the file's name
    changes its resistance or caps its effort."""
    stock = _checked(_RollingStock, tree, mistakes)
    train, known = (
        _one_of(stock.trains, wanted, "train", mistakes.source),
        {vehicle.id: vehicle for vehicle in stock.vehicles},
    )
    for name in (name for name in dict.fromkeys(train.formation) if name not in known):
        mistakes.add(("trains", stock.trains.index(train)), f"unknown vehicle '{name}'. {suggestion(name, known)}")
    mistakes.raise_any()
    vehicles = [known[name] for name in train.formation]
    tables = [
        np.array(sorted(vehicle.tractive_effort)) for vehicle in vehicles if vehicle.pulls and vehicle.tractive_effort
    ]
    if not tables and not any(spelling in beside for key in _PULLS for spelling in in_any_unit(key)):
        mend = "Add one, or give the class 'power_kw' and 'force_kn'."
        raise InputError(f"{mistakes.source}: no vehicle of '{train.id}' has a 'tractive_effort'. {mend}")
    if (mass := _number(beside, "mass_t")) is not None:
        vehicles = _weighing(vehicles, mass)
    usual = 0.375 if any(vehicle.vehicle_type in ("passenger", "multiple unit") for vehicle in vehicles) else 0.225
    turning = [vehicle.rotation_mass or (1.09 if vehicle.pulls else 1.06) for vehicle in vehicles]
    return {
        "length_m": round(sum(vehicle.length for vehicle in vehicles), 6),
        "speed_kmh": min((vehicle.speed_limit for vehicle in vehicles if vehicle.speed_limit), default=None),
        "braking": min(
            (abs(vehicle.a_braking) for vehicle in vehicles if vehicle.pulls and vehicle.a_braking), default=usual
        ),
        "mass_t": round(sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles), 6),
        "rotating_mass": round(fmean(turning, [vehicle.mass for vehicle in vehicles]), 6),
        "effort": _effort(tables, _number(beside, "force_kn")) if tables and "acceleration" not in beside else None,
        "resistance": (_KN_A_TONNE_PER_MILLE * _resistance(vehicles)).round(10).tolist(),
    }


def _number(keys: Tree, key: str) -> float | None:
    for name in in_any_unit(key):
        with suppress(ValueError, KeyError):
            if 0 < (number := float(str(keys[name] if name == key else converted(keys[name], name)))) < math.inf:
                return number
    return None


def _effort(tables: Sequence[np.ndarray], most: float | None) -> list[list[float]]:
    speeds = np.unique(np.concatenate([table[:, 0] for table in tables]))
    forces = np.sum([np.interp(speeds, table[:, 0], table[:, 1]) for table in tables], axis=0) / 1000
    if most is not None:
        # The cap meets the curve between two rows.
        crossed = np.flatnonzero((forces[:-1] - most) * (forces[1:] - most) < 0)
        meets = speeds[crossed] + np.diff(speeds)[crossed] * (most - forces[crossed]) / np.diff(forces)[crossed]
        speeds, forces = (every := np.union1d(speeds, meets)), np.minimum(most, np.interp(every, speeds, forces))
    return np.column_stack([speeds, forces]).round(6).tolist()


def _weighing(vehicles: Sequence[_Vehicle], mass: float) -> list[_Vehicle]:
    """With the load that gives the train that mass. The engines stay as they are, if the wagons can make it up."""
    engines = sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles if vehicle.pulls)
    changed = [vehicle for vehicle in vehicles if not vehicle.pulls and mass > engines] or list(vehicles)
    whole = sum(vehicle.mass + vehicle.load_limit for vehicle in vehicles)
    share = 1 + (mass - whole) / sum(vehicle.mass + vehicle.load_limit for vehicle in changed)
    return [
        vehicle.model_copy(update={"load_limit": share * (vehicle.mass + vehicle.load_limit) - vehicle.mass})
        if vehicle in changed
        else vehicle
        for vehicle in vehicles
    ]


def _resistance(vehicles: Sequence[_Vehicle]) -> np.ndarray:
    """The three terms, in tonnes times per mille."""
    constant, linear, square = np.eye(3) * [1, 1e-2, 1e-4]
    in_wind = np.array([_HEADWIND_KMH**2, 2 * _HEADWIND_KMH, 1]) / 1e4
    terms = np.zeros(3)
    for unit in (vehicle for vehicle in vehicles if vehicle.pulls):
        driven = min(unit.mass, unit.mass_traction or unit.mass)
        terms += (unit.base_resistance * driven + unit.rolling_resistance * (unit.mass - driven)) * constant
        terms += unit.air_resistance * unit.mass * in_wind
    shapes: dict[str, Callable[[_Vehicle], np.ndarray]] = {
        "freight": lambda vehicle: vehicle.base_resistance * constant + vehicle.air_resistance * square,
        "passenger": lambda vehicle: (
            vehicle.base_resistance * constant + vehicle.rolling_resistance * linear + vehicle.air_resistance * in_wind
        ),
    }
    for kind, shape in shapes.items():
        if cars := [vehicle for vehicle in vehicles if vehicle.vehicle_type == kind]:
            terms += sum(car.mass + car.load_limit for car in cars) * np.mean(list(map(shape, cars)), axis=0)
    return terms
