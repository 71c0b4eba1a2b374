"""An input's values, as a reader sees them."""

from collections.abc import Callable

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY
from ....scenarios.schema.units import unit_of
from ....scenarios.uncertain.inputs import Input, is_time
from ...experiments.measuring.measures import MONEY
from ...findings.quantity import Unit
from ..shared.amounts import unit_for

_SPELT = {"kmh": "km/h", "tph": "t/h", "kw": "kW", "kn": "kN", "share": ""}


def value_of(railway: Scenario, one: Input) -> Callable[[float], str]:
    """All the values of one input are in one unit."""
    assert railway.tree is not None
    middle, size = one.at(0.5), 1
    if one.spec.to is None:
        return lambda factor: f"{Unit()(factor)} times"
    if one.is_price and one.multiplied[0].keys[-1] not in ("discount", "years"):
        return lambda value: str(unit_for(MONEY, railway, [middle])(value))
    if is_time(railway.tree, one):
        name, size = ("days", DAY) if middle >= 3 * DAY else ("h", 60) if middle > 180 else ("min", 1)
    else:
        name = _SPELT.get(name := unit_of(str(one.multiplied[0].keys[-1])) if one.multiplied else "", name)
    unit = Unit(name, middle)
    return lambda value: str(unit(round(value) if one.is_count else value / size))
