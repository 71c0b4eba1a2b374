"""A study of the inputs as they are written, beside the tonnes that the scenario says are known."""

from collections.abc import Iterator

from ....scenarios.scenario import Scenario
from ....scenarios.schema.uncertain import KnownSpec
from ....scenarios.uncertain.inputs import known_figures
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.uncertainty.results import RAILED
from ...findings.finding import Statement, says
from ...findings.quantity import Unit


def known_tonnes(base: Scenario) -> list[KnownSpec]:
    """Those about this railway, and not about one that it extends and changes."""
    return [
        figure
        for figure, stating in (known_figures(base) if base.spec.known else ())
        if stating is base and figure.measure in ("throughput", THROUGHPUT, RAILED)
    ]


def misses_known_tonnes(base: Scenario, sustained: Interval, unit: Unit) -> Iterator[Statement]:
    """A railway may sustain more than it railed, but not less."""
    for figure in known_tonnes(base):
        is_under = sustained.high < figure.value * (1 - figure.within)
        if is_under or (figure.measure != RAILED and sustained.low > figure.value * (1 + figure.within)):
            known = unit.exactly(figure.value)
            text = f"As it is written, the railway sustains {'less' if is_under else 'more'} than the known {known}"
            yield says(f"{text} allows, so some input is wrong. The study risk shows which may be.", known=known)
