"""The network of a scenario, checked."""

from dataclasses import replace

from ...networks.motion.profile import Point
from ...networks.network import Network
from ...networks.section import Section, Track
from ..errors import STAND_IN, KeyPath, Mistakes
from ..schema.scenario import DEFAULT_TRACKS, ScenarioSpec, SectionSpec


def section_of(spec: SectionSpec) -> Section:
    tracks = (Track(),) * DEFAULT_TRACKS[spec.kind]
    if spec.tracks is not None:
        tracks = tuple(
            Track(track.length_m, track.direction, track.speed_kmh, track.not_for or None) for track in spec.tracks
        )
    length = spec.length_m
    if length is None and tracks and all(track.length_m for track in tracks):
        length = max(track.length_m or 0 for track in tracks)
    rules = spec.turnout_kmh, spec.blocks, spec.headway, spec.no_turn or None
    rules += spec.gradient, spec.curve_resistance, _points(spec) if spec.profile else None
    rules += spec.no_stop or None, spec.flying or None, spec.coordinates or None
    return Section(spec.name, spec.kind, tracks, length, spec.speed_kmh, spec.run, spec.part_of, *rules)


def _points(spec: SectionSpec) -> tuple[Point, ...]:
    """Each with all that holds there. Before the first row, the section's own values do."""
    points = [Point(0, spec.gradient or 0, None, spec.curve_resistance or 0)]
    for row in spec.profile:
        points.append(points[-1]._replace(**{key: value for key, value in row if value is not None}))
    return tuple(points[not spec.profile[0].at_m :])


def _with_sound_profile(section: Section, path: KeyPath, mistakes: Mistakes) -> Section:
    name, length, last = section.name, section.length_m, section.points[-1].at_m
    if section.profile and not length:
        mistakes.add((*path, "profile"), f"'{name}' has a profile but no length. Give it 'length_m'.", [path])
    elif length and last > length + 0.5:
        message = f"the profile goes on to {last:g} m, but '{name}' is {length:g} m long. Count from its own start."
        mistakes.add((*path, "profile"), message)
    elif section.gradient and not length and section.kind != "terminal":
        mistakes.warn(path, f"'{name}' has a gradient but no length to climb; give it 'length_m'.")
    points = tuple(point for point in section.profile or () if point.at_m < (length or 0))
    return replace(section, profile=points or None) if section.profile else section


def _checked(section: Section, spec: ScenarioSpec, path: KeyPath, mistakes: Mistakes) -> Section:
    """With the network's turnout speed, where it applies."""
    name = section.name
    for class_name in section.run if isinstance(section.run, dict) else ():
        if not mistakes.knows("class", class_name, spec.classes, (*path, "run", class_name)):
            mistakes.spoil((*path, "run", class_name))
    for number, track in enumerate(section.tracks):
        for class_name in track.not_for or ():
            mistakes.knows("class", class_name, spec.classes, (*path, "tracks", number, "not_for"))
    if (section.blocks or 1) > 1 and (not section.tracks or section.kind == "terminal"):
        mistakes.add((*path, "blocks"), f"'{name}' is a terminal, which has no signal blocks. Remove 'blocks'.")
        section = replace(section, blocks=None)
    if section.turnout_kmh and len(section.tracks) < 2:
        mistakes.warn(
            (*path, "turnout_kmh"), f"'{name}' has no second track, so its turnout slows no train; give it 'tracks'."
        )
    if section.kind in ("siding", "station") and section.turnout_kmh is None:
        section = replace(section, turnout_kmh=spec.network.turnout_kmh)
    limited = any(track.speed_kmh for track in section.tracks) or (section.turnout_kmh and len(section.tracks) > 1)
    if limited and not section.length_m:
        mistakes.warn(
            path, f"'{name}' has no length, so the speeds of its tracks and turnouts cost no time; give it 'length_m'."
        )
    return _with_sound_profile(section, path, mistakes)


def _check_switches(network: Network, defined_at: dict[str, KeyPath], mistakes: Mistakes) -> None:
    for name, section in network.sections.items():
        for pair in section.no_turn or ():
            path, neighbours = (*defined_at[name], "no_turn"), list(network.neighbours(name))
            if pair[0] == pair[1] or not set(pair) <= set(neighbours):
                message = f"a pair names two different neighbours of '{name}'. Choose from {', '.join(neighbours)}."
                mistakes.add(path, message, unless_spoilt=[("network",)])


def build_network(spec: ScenarioSpec, mistakes: Mistakes) -> tuple[Network, dict[str, KeyPath], bool]:
    """The network, where each section is defined, and whether a mistake may have parted its lines."""
    defined_at: dict[str, KeyPath] = {}
    sections: dict[str, Section] = {}
    home: dict[str, str] = {}
    for line, entries in spec.network.lines.items():
        for place, entry in enumerate(entries):
            if isinstance(entry, str):
                continue
            path = ("network", "lines", line, place)
            if entry.name in sections:
                mistakes.add(path, f"section '{entry.name}' is defined twice. To join it, give only its name.")
                continue
            sections[entry.name], home[entry.name] = _checked(section_of(entry), spec, path, mistakes), line
            defined_at[entry.name] = path
    for name, section in sections.items():
        if not mistakes.knows("section", section.whole, sections, (*defined_at[name], "part_of")):
            sections[name] = replace(section, part_of=None)
    broken = any(name.startswith(STAND_IN) for name in sections)
    lines: dict[str, list[str]] = {}
    for line, entries in spec.network.lines.items():
        lines[line] = []
        for place, entry in enumerate(entries):
            name = entry if isinstance(entry, str) else entry.name
            path = ("network", "lines", line, place)
            if not mistakes.knows("section", name, sections, path):
                broken = True
            elif lines[line][-1:] == [name]:
                if isinstance(entry, str):
                    mistakes.add(path, f"section '{name}' follows itself. Remove one.")
            else:
                lines[line].append(name)
    network = Network(list(sections.values()), lines, home)
    _check_switches(network, defined_at, mistakes)
    return network, defined_at, broken
