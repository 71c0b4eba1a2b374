"""What a long run took the timetable and the ships to be."""

from collections.abc import Iterator

from ....scenarios.formats.wording import counted
from ....scenarios.long_run.demand import Asked, sailings
from ....scenarios.long_run.timeline import is_short_series, span_of
from ....scenarios.long_run.timetable import services
from ....scenarios.scenario import Scenario
from ....scenarios.schema.chain import WindowSpec
from ....scenarios.schema.times import DAY, TICKS_PER_MINUTE
from ...experiments.measuring.long_run import LongRun
from ...experiments.running.case import Case
from ...findings.finding import Statement, says
from .amounts import duration, listed

_SPANS = {
    "repeat": "the scenario's 'repeat'",
    "demand": "the span of its demand",
    "timetable": "the span of its timetable",
}


def _every(minutes: float) -> str:
    return "every day" if minutes == DAY else f"every {duration(minutes)}"


def of_the_timetable(scenario: Scenario) -> Iterator[Statement]:
    found = services(scenario)
    if going_on := [service.name for service in found if service.goes_on]:
        verb = "keep running at their own intervals" if going_on[1:] else "keeps running at its own interval"
        yield says(f"The study assumes that the series {listed(going_on, 4)} {verb}.", series=going_on)
    if others := [service for service in found if not service.goes_on]:
        text = f"The study assumes that the {'other' if going_on else 'timetabled'} trains repeat "
        mend = "" if scenario.spec.repeat else " Set 'repeat' if that is wrong."
        yield says(f"{text}{_every(others[0].every)}.{mend}", every=others[0].every)
    yield from _of_the_closures(scenario)


def _of_the_closures(scenario: Scenario) -> Iterator[Statement]:
    """Of those that are written with a count."""
    spec, span = scenario.spec, span_of(scenario)
    windows: list[tuple[str, WindowSpec]] = [(closure.called, closure) for closure in spec.closures]
    windows += [(f"the maintenance at {name}", one) for name, port in spec.ports.items() for one in port.maintenance]
    series = [(called, window, is_short_series(window, span)) for called, window in windows if window.every]
    if going_on := list(dict.fromkeys(called for called, _, is_short in series if not is_short)):
        verb = "go on at their own intervals" if going_on[1:] else "goes on at its own interval"
        yield says(f"The study assumes that {listed(going_on, 4)} {verb}, without end.", closures=going_on)
    short = (f"{called} comes {counted(one.count or 1, 'time')}" for called, one, is_short in series if is_short)
    if again := list(dict.fromkeys(short)):
        text = f"The study assumes that {listed(again, 4)} in every {duration(span.minutes)}, which is "
        text += f"{_SPANS[span.given_by]}. Give a 'when' if that is wrong."
        yield says(text, every=span.minutes)


def of_the_demand(scenario: Scenario) -> Iterator[Statement]:
    ships, lead = sailings(scenario, Asked()), "For today's demand, the study assumes that"
    if repeating := [ship for ship in ships if not ship.goes_on]:
        yield says(f"{lead} the listed ships call again {_every(repeating[0].every)}.", every=repeating[0].every)
    elif ships:
        yield says(f"{lead} each series of ships keeps calling at its own interval.")


def assumed(case: Case) -> Iterator[Statement]:
    method, scenario = case.method, case.scenario
    if not isinstance(method, LongRun):
        return
    length, warm_up = (round(time / TICKS_PER_MINUTE) for time in (method.horizon.length, method.horizon.warm_up))
    text = f"Each run counts {duration(length)}, after a warm-up of {duration(warm_up)}."
    yield says(text, minutes=length, warm_up=warm_up)
    yield from of_the_timetable(scenario)
    if method.asked.unlimited and sailings(scenario, Asked()):
        yield says("Unlimited demand means that ships are always waiting, in the same mix as in the scenario.")
