"""A user's function as a measure. It takes the `Result` of one run, and returns a number."""

import math
import pickle
from collections.abc import Callable
from numbers import Real
from typing import Any

from ....dispatch.dispatchers.finding import InFile, innermost
from ....dispatch.dispatchers.packing import by_value
from ....dispatch.dispatchers.protocol import describe_exception
from ....scenarios.errors import InputError
from ....scenarios.policies import explained
from ....scenarios.reading.confinement import about_to_find_code
from ....scenarios.scenario import Scenario
from ....sim.record.record import Record
from ...result import Result
from .measures import MONEY, OwnMeasure, measures

GivenMeasure = str | Callable[[Result], float | None]


def as_measure(given: GivenMeasure) -> str:
    """A name stays as it is, unless it is file.py:name."""
    if isinstance(given, str):
        about_to_find_code(given)
        with explained():
            if (code := InFile.named(given, "measure")) is None:
                return given
            return _own(code.load("Measure"), code.attribute, code)
    return _own(given, getattr(innermost(given), "__name__", ""), given)


def _own(function: Any, name: str, code: Any) -> OwnMeasure:
    if not callable(function):
        raise InputError(f"the measure {function!r} is neither a name nor a function of a run's result.")
    name = name if name.isidentifier() else "own_measure"
    if name in (MONEY, "throughput", "delay", *(measure.name for measure in measures())) or name.startswith("on_time_"):
        name = f"own_{name}"
    try:
        packed = by_value(code, getattr(innermost(code), "__module__", "") or "")
    except Exception as error:
        raise InputError(f"Measure '{name}' cannot be sent to the workers: {error}. Give it as file.py:name.") from None
    sign = 1 if getattr(function, "more_is_better", False) else -1
    return OwnMeasure(name, packed, str(getattr(function, "unit", "")), sign)


def value_of(measure: OwnMeasure, scenario: Scenario, record: Record) -> float | None:
    """None where the function says that this run cannot tell."""
    code = pickle.loads(measure.packed)
    function = code.load("Measure") if isinstance(code, InFile) else code
    try:
        value = function(Result(scenario, record, {}))
    except Exception as error:
        raise InputError(f"Measure '{measure}' {describe_exception(error)}") from None
    if value is not None and not isinstance(value, Real) and getattr(value, "shape", None) != ():
        raise InputError(f"Measure '{measure}' returned a {type(value).__name__}. It must return one number, or None.")
    return float(value) if value is not None and math.isfinite(value) else None
