"""Where a new siding would lie on the line, and the gradient and the speed of trains there."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ....networks.distances import km_along
from ....networks.motion.profile import holding
from ....networks.section import Section
from ....scenarios.changes.change import Change
from ....scenarios.policies import DispatcherSpec
from ...experiments.running.case import Case
from ...findings.charts import Curve, Point, Series
from ...findings.finding import Statement, says
from ...findings.quantity import Unit
from ...results.journeys import journey
from ..shared.amounts import listed
from .choosing import Sidings

_KM, _GRADIENT, _SPEED = Unit("km"), Unit("per mille"), Unit("km/h")
_SHARES = np.linspace(0, 1, 81)
_TRAINS_OF_A_KIND, _MOST_KINDS = 4, 4
_Speeds = dict[str, np.ndarray]
"""For each class and direction, km/h at each of the _SHARES of a section, in the order of its line."""


def _speeds(case: Case, section: Section) -> _Speeds:
    """The quickest of the first few trains in an undisturbed run, since others may be slowed by a meet."""
    base = case.railway
    if not any(train.has_motion for train in base.problem.trains):
        return {}
    if (key := f"speeds in {section.name}") not in base.memo:
        record = replace(case, railway=base.undisturbed(), policy=DispatcherSpec.of("fcfs", base)).first_run(0)
        problem, runs = record.problem, dict[str, list[np.ndarray]]()
        for number, starts in enumerate(record.plan.starts(len(problem.trains))):
            operations = problem.trains[number].operations
            steps = [
                n for n in starts if problem.section_of(operations[n]) == section.name and (number, n) in record.drives
            ]
            for heading in {operations[step].heading for step in steps}:
                blocks = [step for step in steps if operations[step].heading == heading][: section.blocks or 1]
                kind = f"{operations[blocks[0]].train_class} {'backward' if heading < 0 else 'forward'}"
                if len(runs.setdefault(kind, [])) < _TRAINS_OF_A_KIND:
                    travelled = journey(record, number, starts, record.events[-1].time)
                    metres = travelled.blocks[blocks[0]][0] + _SHARES[:: heading or 1] * (section.length_m or 0)
                    runs[kind].append(3.6 * np.interp(metres, travelled.metres, travelled.speeds))
        base.memo[key] = {kind: np.max(found, axis=0) for kind, found in list(runs.items())[:_MOST_KINDS]}
    return base.memo[key]


def _gradient(section: Section, share: float, over_m: float = 0) -> float:
    """The mean over so many metres around that place."""
    places = share * (section.length_m or 0) + np.linspace(-over_m / 2, over_m / 2, 21 if over_m else 1)
    return round(float(np.mean([holding(section.points, place, place)[0].gradient for place in places])), 1)


def _sites(found: Sidings) -> Iterator[tuple[Change, Section, float]]:
    network = found.works.base.network
    assert network is not None
    for change in (found.works.candidates[n] for n in dict.fromkeys(found.chosen)):
        if change.kind == "siding" and (km := km_along(network, change.place, change.edit.at)) is not None:
            yield change, network.sections[change.place], km


def statements(found: Sidings) -> Iterator[Statement]:
    for change, section, km in _sites(found):
        text, data = f"The middle of the siding in {section.name} is at km {round(km, 2):g} of the line.", {"km": km}
        if speeds := _speeds(found.as_it_is, section):
            gradient = data["gradient"] = _gradient(section, change.edit.at, change.edit.length_m or 0)
            slope = f"{'rises' if gradient > 0 else 'falls'} by {_GRADIENT(abs(gradient))} forward"
            there = [
                f"{_SPEED(round(np.interp(change.edit.at, _SHARES, kmh)))} for {kind}" for kind, kmh in speeds.items()
            ]
            text += f" There the track {slope if gradient else 'is level'}, and the speed today is {listed(there)}."
        yield says(text, section=section.name, **data)


def charts(found: Sidings) -> Iterator[Curve]:
    network, sites = found.works.base.network, list(_sites(found))
    assert network is not None
    for section in {section.name: section for _, section, _ in sites}.values():
        if not (speeds := _speeds(found.as_it_is, section)):
            continue
        start, end = (km_along(network, section.name, share) or 0 for share in (0, 1))
        here = {change.edit.at: change.name for change, there, _ in sites if there is section}
        shares = sorted({*_SHARES.tolist(), *here})
        lines = {
            "speed": {
                kind: [_SPEED(round(kmh)) for kmh in np.interp(shares, _SHARES, each)] for kind, each in speeds.items()
            },
            "gradient": {"gradient": [_GRADIENT(_gradient(section, share)) for share in shares]},
        }
        for measured, by_name in lines.items():
            series = [
                Series(
                    name=name,
                    style="steps" if measured == "gradient" else "plain",
                    points=[
                        Point(
                            x=_KM(start + at * (end - start)),
                            y=y,
                            name="" if n else here.get(at, ""),
                            is_marked=at in here,
                        )
                        for at, y in zip(shares, values, strict=True)
                    ],
                )
                for n, (name, values) in enumerate(by_name.items())
            ]
            yield Curve(
                name="sites",
                title=f"The {measured} in {section.name} today",
                note="Forward is the order in which the scenario lists the line.",
                across="distance",
                measured=measured,
                series=series,
                marked_are="the middle of the new siding",
            )
