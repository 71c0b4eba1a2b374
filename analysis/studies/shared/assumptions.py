"""What a long run took the timetable and the ships to be."""

from collections.abc import Iterator

from ....scenarios.long_run.demand import Asked, sailings
from ....scenarios.long_run.timetable import services
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY, TICKS_PER_MINUTE
from ...experiments.measuring.long_run import LongRun
from ...experiments.running.case import Case
from ...findings.finding import Statement, says
from .amounts import duration, listed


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
    length, warm_up = (round(time / TICKS_PER_MINUTE) for time in method.horizon[1::-1])
    text = f"Each run counts {duration(length)}, after a warm-up of {duration(warm_up)}."
    yield says(text, minutes=length, warm_up=warm_up)
    yield from of_the_timetable(scenario)
    if sailings(scenario, Asked()):
        yield says("Unlimited demand means that ships are always waiting, in the same mix as in the scenario.")
