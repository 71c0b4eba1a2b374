"""A finding's values on the network, with the places that it names."""

from ....scenarios.scenario import Scenario
from ...findings.charts import NetworkMap
from ...findings.quantity import in_one_unit
from ..run.schematic import KEY, schematic
from ..style import Figure, text
from .shown import in_shown_unit, sentences, with_unit


def drawn(chart: NetworkMap, scenario: Scenario) -> tuple[str, dict[str, Figure]]:
    assert scenario.network is not None
    values = dict(zip(chart.values, in_one_unit(chart.values.values()), strict=True))
    numbers = {name: max(0.0, in_shown_unit(value)[0]) for name, value in values.items()}
    title, words = with_unit(chart.measured, values.values()), {name: value.text for name, value in values.items()}
    return sentences(chart.note, KEY), {"": schematic(scenario.network, numbers, text(title), chart.marked, words)}
