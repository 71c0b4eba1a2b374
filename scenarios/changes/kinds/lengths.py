"""Longer loops, and longer trains with every loop that they would outgrow."""

import math
from collections.abc import Iterator
from contextlib import suppress

from ....networks.section import Section
from ...errors import InputError, Mistakes
from ...scenario import Scenario
from ...schema.scenario import FleetSpec
from ...variants import Edit, edit_of, edited
from ..change import Change
from ..descriptions import description
from .track import in_km, line_sections

_SPARE_LENGTH, _LONGER = 1.05, 1.1


def longest_train(scenario: Scenario) -> float:
    return max((train_class.length_m or 0 for train_class in scenario.classes.values()), default=0)


def room_for(train_m: float) -> int:
    return math.ceil(train_m * _SPARE_LENGTH / 100) * 100


def _rooms(section: Section) -> list[float]:
    return [section.room_m(number) or math.inf for number in range(len(section.tracks))]


def lengthening(scenario: Scenario, edit: Edit) -> Change:
    assert scenario.network is not None and edit.section is not None
    section = scenario.network.sections.get(edit.section)
    metres = section and (edit.length_m or 0) - min(_rooms(section), default=0)
    return Change("lengthen", edit.section, description(edit), (edit,), track_km=in_km(metres))


def proposed_loops(scenario: Scenario) -> Iterator[Change]:
    longest = longest_train(scenario)
    for section in line_sections(scenario):
        if section.tracks[1:] and min(_rooms(section)) < longest:
            yield lengthening(scenario, edit_of(lengthen=section.name, length_m=room_for(longest)))


def proposed_trains(scenario: Scenario) -> Iterator[Change]:
    for fleet in scenario.fleets:
        # They may be too heavy for a grade, or too long for a balloon loop.
        with suppress(InputError):
            yield _longer_trains(scenario, fleet)


def _longer_trains(scenario: Scenario, fleet: FleetSpec) -> Change:
    assert scenario.network is not None
    classes = list(dict.fromkeys((fleet.empty, fleet.loaded)))
    if fleet.wagons:
        count = math.ceil(round(_LONGER * fleet.wagons.count, 6))
        edits = [edit_of(set=f"fleets.{fleet.name}.wagons.count", to=count)]
        what, factor = f"trains of {count} wagons", count / fleet.wagons.count
    else:
        edits, what, factor = [], f"trains {_LONGER - 1:.0%} longer", _LONGER
    edits += [edit_of(set=path, factor=factor) for path in _growing_with_the_train(scenario, fleet, classes)]
    longer = edited(scenario, edits, scenario.name, Mistakes(scenario.name))
    before, after = (max(one.classes[name].length_m or 0 for name in classes) for one in (scenario, longer))
    outgrown = [
        lengthening(scenario, edit_of(lengthen=section.name, length_m=room_for(after)))
        for section in scenario.network.sections.values()
        if section.tracks[1:] and any(before <= room < after for room in _rooms(section))
    ]
    loops = f", with {len(outgrown)} loop{'s' if outgrown[1:] else ''} lengthened" if outgrown else ""
    return Change(
        "long_trains",
        fleet.name,
        f"{what} for {fleet.name}{loops}",
        (*edits, *(loop.edit for loop in outgrown)),
        track_km=round(sum(loop.track_km or 0 for loop in outgrown), 3) or None,
        room_m=room_for(after),
    )


def _growing_with_the_train(scenario: Scenario, fleet: FleetSpec, classes: list[str]) -> Iterator[str]:
    """Loaders and dumps keep their rates, and the train gets more power with its mass."""
    own = {"payload_t": not fleet.wagons, "load": fleet.load and not fleet.load_tph}
    own |= {"unload": fleet.unload and not fleet.unload_tph}
    yield from (f"fleets.{fleet.name}.{key}" for key, grows in own.items() if grows)
    for name, mine in fleet.mines.items():
        of_mine = {"payload_t": mine.payload_t, "load": mine.load and not fleet.load_tph_at(name)}
        yield from (f"fleets.{fleet.name}.mines.{name}.{key}" for key, grows in of_mine.items() if grows)
    for name in () if fleet.wagons else classes:
        keys = ("length_m", "mass_t", "power_kw", "force_kn", "resistance")
        yield from (f"classes.{name}.{key}" for key in keys if getattr(scenario.classes[name], key))
