"""SBB's solutions: read, written, and turned into a plan."""

from itertools import pairwise
from typing import Any, NamedTuple

from ....dispatch.plan import Event, Plan
from ....dispatch.problem import NEVER
from ...reading.json_text import listed, mapping, reading, whole, within
from .translation import Translation
from .values import clock, free_text, identifier, optional_name, time_of_day

_KEYS = {"problem_instance_label", "problem_instance_hash", "hash", "train_runs"}
_NAMES = ("route", "route_path", "route_section_id", "section_requirement")
_PASSAGE_KEYS = {"sequence_number", "entry_time", "exit_time", *_NAMES}
ANY_HASH = 42
"""The challenge asks for a whole number, and does not use it."""


class Passage(NamedTuple):
    """A train run section. What it refers to may be missing or wrong: that is for the rules to say."""

    number: int
    entry: int
    exit: int
    route: str | None
    path: str | None
    section: str | None
    requirement: str | None


class Run(NamedTuple):
    train: str
    passages: list[Passage]
    """By sequence number."""


class Solution(NamedTuple):
    instance_label: str | None
    instance_hash: str | None
    hash: str | None
    runs: list[Run]


def read_solution(document: Any, source: str) -> Solution:
    runs = []
    with reading(source):
        for place, entry in enumerate(listed(mapping(document, _KEYS), "train_runs"), start=1):
            with within(f"item {place} of train_runs"):
                mapping(entry, {"service_intention_id", "train_run_sections"})
                train = str(identifier(entry, "service_intention_id"))
            with within(f"train run {train}"):
                passages = [
                    _passage(section, n) for n, section in enumerate(listed(entry, "train_run_sections"), start=1)
                ]
            runs.append(Run(train, sorted(passages, key=lambda passage: passage.number)))
        label, checksum = (
            free_text(document, "problem_instance_label"),
            optional_name(document, "problem_instance_hash"),
        )
        return Solution(label, checksum, optional_name(document, "hash"), runs)


def _passage(entry: Any, place: int) -> Passage:
    with within(f"item {place} of train_run_sections"):
        number = whole(mapping(entry, _PASSAGE_KEYS), "sequence_number", least=-NEVER)
        times = time_of_day(entry, "entry_time"), time_of_day(entry, "exit_time")
        return Passage(number, *times, *(optional_name(entry, key) for key in _NAMES))


def solution_document(translation: Translation, plan: Plan) -> dict[str, Any]:
    instance, runs = translation.instance, []
    all_starts = plan.starts(len(translation.steps))
    for service, steps, starts in zip(instance.services.values(), translation.steps, all_starts, strict=True):
        passages: list[dict[str, Any]] = []
        for (operation, start), (_, end) in pairwise(starts.items()):
            if section := steps[operation].section:
                passages.append(
                    {
                        "entry_time": clock(start * translation.tick),
                        "exit_time": clock(end * translation.tick),
                        "route": service.route.id,
                        "route_section_id": section.id,
                        "sequence_number": len(passages) + 1,
                        "route_path": section.path,
                        "section_requirement": steps[operation].marker(service),
                    }
                )
        runs.append({"service_intention_id": service.id, "train_run_sections": passages})
    return {
        "problem_instance_label": instance.label,
        "problem_instance_hash": instance.hash,
        "hash": ANY_HASH,
        "train_runs": runs,
    }


def plan_of(translation: Translation, solution: Solution) -> Plan:
    """The plan of a solution that keeps rules 2 to 7.

    Times are rounded down to a tick. Every limit is whole ticks, so that breaks no rule and adds no delay.
    """
    runs, events = dict(solution.runs), []
    for number, (name, service) in enumerate(translation.instance.services.items()):
        train, steps, passages = translation.problem.trains[number], translation.steps[number], runs[name]
        at = 0
        events.append(Event(min(train.release, passages[0].entry // translation.tick), number, at))
        for passage in passages:
            at = next(
                step
                for step in train.operations[at].successors
                if (section := steps[step].section)
                and (section.id, steps[step].marker(service)) == (passage.section, passage.requirement)
            )
            events.append(Event(passage.entry // translation.tick, number, at))
        while at != train.exit:
            (at,) = train.operations[at].successors
            events.append(Event(passages[-1].exit // translation.tick, number, at))
    return Plan(sorted(events))
