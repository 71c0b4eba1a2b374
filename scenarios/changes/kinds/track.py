"""Another track: along a single line, in a siding or a station, or at a loader or a dump."""

from collections.abc import Iterator

from ....networks.section import Section
from ...scenario import Scenario
from ...variants import edit_of
from ..change import Change


def line_sections(scenario: Scenario) -> list[Section]:
    assert scenario.network is not None
    return [section for section in scenario.network.sections.values() if section.kind != "terminal"]


def in_km(metres: float | None) -> float | None:
    return metres and round(metres / 1000, 3)


def machines(scenario: Scenario) -> dict[str, str]:
    """The sections with limited tracks where trains load or unload: mines and dumps, or terminals with stops."""
    problem, known = scenario.problem, scenario.problem.memo["changes"]
    names = {"loading": "loader", "unloading": "dump station", "dwell": "loader or dump station"}
    if "machines" not in known:
        known["machines"] = {
            resource.section: names[operation.work]
            for graph in problem.graphs
            for operation in graph.operations
            if operation.dwell and operation.head
            if not (resource := problem.resources[operation.head.resource]).unlimited
            if operation.work != "dwell" or (resource.terminal and not scenario.fleets)
        }
    return known["machines"]


def another_track(scenario: Scenario, place: str) -> Change:
    assert scenario.network is not None
    edits, section = (edit_of(add_track=place),), scenario.network.sections.get(place)
    if machine := machines(scenario).get(place):
        return Change("loader", place, f"another {machine} at {place}", edits, f"another {machine}")
    km = in_km(section and section.length_m)
    if section is not None and len(section.tracks) == 1:
        return Change("double", place, f"doubling {place}", edits, "another track", track_km=km)
    return Change("track", place, f"another track in {place}", edits, "another track", track_km=km)


def track_each_way(section: Section) -> Change:
    """For a section in which each direction has its own tracks."""
    more = list({track.direction: track for track in reversed(section.tracks)}.values())
    written = [{key: value for key, value in vars(track).items() if value} for track in (*section.tracks, *more)]
    edit, action = edit_of(set=f"sections.{section.name}.tracks", to=written), "another track each way"
    action, km = action if more[1:] else "another track", in_km(section.length_m and len(more) * section.length_m)
    return Change("track_each_way", section.name, f"{action} in {section.name}", (edit,), action, track_km=km)


def is_one_way(section: Section) -> bool:
    return bool(section.tracks) and all(track.direction for track in section.tracks)


def proposed(scenario: Scenario) -> Iterator[Change]:
    assert scenario.network is not None
    for section in scenario.network.sections.values():
        if section.kind != "terminal" or section.name in machines(scenario):
            yield another_track(scenario, section.name)


def proposed_each_way(scenario: Scenario) -> Iterator[Change]:
    return (track_each_way(section) for section in line_sections(scenario) if is_one_way(section))
