"""What a long run took the timetable and the ships to be."""

import re

from ....scenarios.long_run.demand import Asked, sailings
from ....scenarios.long_run.timetable import services
from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import DAY, TICKS_PER_MINUTE
from ...experiments.measuring.long_run import LongRun
from ...experiments.running.case import Case
from .amounts import duration, listed

_OF_THE_METHOD = re.compile(
    r"The study assumes|It assumes|For today's demand, the study|Unlimited demand means|Each run counts|Set 'repeat'"
    r"|A purchase works|Benefits count for|A start was tried|One run of the timetable|The dispatcher is"
)


def answer_and_method(finding: str) -> tuple[str, str]:
    """The sentences of a finding that give its answer, and those that say how it was reached."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", finding)
    method = [sentence for sentence in sentences if _OF_THE_METHOD.match(sentence)]
    return " ".join(sentence for sentence in sentences if sentence not in method), " ".join(method)


def _every(minutes: float) -> str:
    return "every day" if minutes == DAY else f"every {duration(minutes)}"


def of_the_timetable(scenario: Scenario) -> str:
    found = services(scenario)
    going_on = [service.name for service in found if service.goes_on]
    others = [service for service in found if not service.goes_on]
    said = ""
    if going_on:
        verb = "keep running at their own intervals" if going_on[1:] else "keeps running at its own interval"
        said += f" The study assumes that the series {listed(going_on, 4)} {verb}."
    if others:
        period, mend = _every(others[0].every), "" if scenario.spec.repeat else ". Set 'repeat' if that is wrong"
        said += f" {'It assumes that the other' if going_on else 'The study assumes that the timetabled'} trains "
        said += f"repeat {period}{mend}."
    return said


def of_the_demand(scenario: Scenario) -> str:
    ships = sailings(scenario, Asked())
    if repeating := [ship for ship in ships if not ship.goes_on]:
        return f" For today's demand, the study assumes that the listed ships call again {_every(repeating[0].every)}."
    return " For today's demand, the study assumes that each series of ships keeps calling at its own interval." * bool(
        ships
    )


def assumed(option: Case) -> str:
    method, scenario = option.method, option.scenario
    if not isinstance(method, LongRun):
        return ""
    length, warm_up = (duration(round(time / TICKS_PER_MINUTE)) for time in method.horizon[1::-1])
    said = f" Each run counts {length}, after a warm-up of {warm_up}.{of_the_timetable(scenario)}"
    ships = " Unlimited demand means that ships are always waiting, in the same mix as in the scenario."
    return said + ships * bool(sailings(scenario, Asked()))
