"""What-if: a scenario with edits. An edit changes the scenario as written, so that the result can be written too."""

import io
import math
import textwrap
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from pydantic import ValidationError
from ruamel.yaml import YAML

from ..networks import edits
from ..networks.edits import EditError
from ..networks.section import Section, Track
from .building.network import section_of
from .building.scenario import rebuilt
from .building.wagons import flattering, rolling_too_well
from .errors import InputError, Mistakes, sentence, spelt, suggestion
from .paths import add_to_path, item_named, remove_path, section_entries, set_path
from .reading.salvage import Tree, copied
from .scenario import Scenario
from .schema.fields import validate
from .schema.scenario import MOST_TRACKS, ScenarioSpec, SectionSpec
from .schema.times import parse_minutes
from .schema.variants import Edit


def edited(base: Scenario, changes: Sequence[Edit], name: str, mistakes: Mistakes, key: str = "edits") -> Scenario:
    """The scenario after each edit in turn."""
    scenario = after_sound_edits(base, changes, name, mistakes, key)
    mistakes.raise_any()
    return scenario


def after_sound_edits(
    base: Scenario, changes: Sequence[Edit], name: str, mistakes: Mistakes, key: str = "edits"
) -> Scenario:
    """Edits with a mistake are noted and passed over, so that the rest of a variant can be checked too."""
    if base.tree is None:
        mistakes.add((), f"{base.name} is not a scenario, so it has no sections or fleets to edit.")
        mistakes.raise_any()
    tree: Tree = copied(base.tree) | {"name": name}
    for place, edit in enumerate(changes):
        try:
            if not mistakes.doubts((key, place)):
                edit.check_across_keys()
                _apply(tree, edit)
        except ValidationError:
            # An earlier 'set' has broken the scenario, as the check below will say.
            break
        except ValueError as error:
            mistakes.add((key, place), sentence(error))
    after = Mistakes(f"{mistakes.source}, after its edits")
    after.warnings |= dict.fromkeys(base.warnings_on_reading)
    try:
        changed = rebuilt(base, tree, after, name)
    except InputError as error:
        mistakes.include(error)
        mistakes.raise_any()
        raise
    doubts = [f"{after.source}: {doubt}" for doubt in doubts_of_change(base, changed)]
    on_reading = (*changed.warnings_on_reading, *doubts)
    steps = base.steps_and({"edits": [edit.written for edit in changes]})
    return replace(changed, warnings=(*changed.warnings, *doubts), warnings_on_reading=on_reading, steps=steps)


def doubts_of_change(base: Scenario, changed: Scenario) -> list[str]:
    """Where a change gets something for nothing."""
    return [*flattering(base.fleets, changed.fleets), *rolling_too_well(base.classes, changed.classes, changed.fleets)]


def with_value(base: Scenario, vary: str, value: Any) -> Scenario:
    """`vary` is traffic, or a path."""
    return edited(base, edits_for_value(base, vary, value), base.name, Mistakes(f"{base.name} with {vary} = {value}"))


def edits_for_value(base: Scenario, vary: str, value: Any) -> list[Edit]:
    edits = [edit_of(traffic=value) if vary == "traffic" else edit_of(set=vary, to=value)]
    sizes = [f"fleets.{fleet.name}.size" for fleet in base.fleets]
    for fleet in base.fleets:
        # More consists need more tracks to stand on.
        stabling = len(base.network.sections[fleet.base].tracks) if base.network else 0
        if spelt(vary, sizes) == f"fleets.{fleet.name}.size" and str(value).isdecimal() and stabling:
            edits += [edit_of(add_track=fleet.base)] * min(1000, int(value) - stabling)
    return edits


def with_demand_of(base: Scenario, changed: Scenario) -> Scenario:
    """With each mine's demand in tonnes as it was, whatever its trains now carry."""
    before = {(fleet.name, mine): fleet.tonnes_a_year(mine) for fleet in base.fleets for mine in fleet.mines}
    edits = []
    for fleet in changed.fleets:
        for name, mine in fleet.mines.items():
            now, key = fleet.tonnes_a_year(name), "tonnes_a_year" if mine.trips is None else "trips"
            if now and not math.isclose(was := before.get((fleet.name, name), now), now):
                path = f"fleets.{fleet.name}.mines.{name}.{key}"
                edits.append(edit_of(set=path, factor=was / now))
    return edited(changed, edits, changed.name, Mistakes(changed.name)) if edits else changed


def edit_of(**keys: Any) -> Edit:
    return validate(Edit, keys, Mistakes("edit"))


def apply_edits(tree: Tree, written: Sequence[Mapping[str, Any]]) -> None:
    """For edits that are known to be sound. The tree is changed in place."""
    for edit in written:
        _apply(tree, Edit.model_validate(edit))


def _apply(tree: Tree, edit: Edit) -> None:
    if edit.path is not None:
        set_path(tree, edit.path, edit.to, edit.factor)
    elif edit.add_to is not None:
        add_to_path(tree, edit.add_to, edit.item)
    elif edit.remove is not None:
        remove_path(tree, edit.remove)
    elif edit.traffic is not None:
        _scale_traffic(tree, edit.traffic)
    elif edit.add_consist is not None:
        _add_consist(tree, edit.add_consist)
    elif edit.train is not None:
        _retime_train(tree, edit)
    else:
        _change_section(tree, edit)


def _add_consist(tree: Tree, name: str) -> None:
    """With a track to stand on, if its base has none to spare."""
    fleets = ScenarioSpec.model_validate(tree).fleets
    names = [fleet.name for fleet in fleets]
    if (name := spelt(name, names)) not in names:
        raise EditError(f"unknown fleet '{name}'. {suggestion(name, names) if names else 'Add one under fleets.'}")
    fleet = fleets[place := names.index(name)]
    tree["fleets"][place]["size"] = fleet.size + 1
    provide_stabling(tree)


def provide_stabling(tree: Tree) -> None:
    """Give each base as many tracks as it has consists."""
    needed: Counter[str] = Counter()
    for fleet in tree["fleets"]:
        needed[str(fleet["base"])] += round(float(fleet["size"]))
    for base, consists in needed.items():
        if tracks := len(_find(tree, base)[2].tracks):
            for _ in range(min(consists, MOST_TRACKS + 1) - tracks):
                _change_section(tree, edit_of(add_track=base))


def _find(tree: Tree, name: str | None) -> tuple[list[Any], int, Section]:
    entries = section_entries(tree)
    if (name := spelt(str(name), entries)) not in entries:
        raise EditError(f"unknown section '{name}'. {suggestion(name, entries)}")
    line, place = tree["network"]["lines"][entries[name][0]], entries[name][1]
    return line, place, section_of(SectionSpec.model_validate(line[place]))


def _change_section(tree: Tree, edit: Edit) -> None:
    line, place, section = _find(tree, edit.section)
    if edit.add_siding and (place in (0, len(line) - 1) or section.name in _named_places(tree)):
        raise EditError(
            f"'{section.name}' ends a line, or lines join or trains start, stop or end in it. Split it by hand"
        )
    changes: dict[str, Callable[[], list[Section]]] = {
        "add_siding": lambda: edits.with_siding(section, edit.length_m, edit.at),
        "lengthen": lambda: edits.lengthened(section, edit.length_m or 0),
        "remove_siding": lambda: edits.without_siding(section),
        "add_signals": lambda: edits.with_signals(section),
        "add_track": lambda: edits.with_track(section),
        "running_time": lambda: [_retimed(tree, section, edit)],
    }
    parts = changes[edit.kind]()
    if edit.add_siding and isinstance(beyond := line[place + 1], str | dict):
        # The switch at its far end now faces the last part.
        far_line, far_place, far = _find(tree, beyond if isinstance(beyond, str) else str(beyond["name"]))
        if far.no_turn:
            far_line[far_place]["no_turn"] = [
                [parts[-1].name if n == section.name else n for n in pair] for pair in far.no_turn
            ]
    line[place : place + 1] = [_written(part) for part in parts]
    for run in _own_runs(tree, section.name) if edit.kind in ("add_siding", "running_time") else ():
        minutes = parse_minutes(run[section.name])
        if edit.add_siding:
            shares = edits.siding_shares(section, edit.length_m, edit.at)
            run.update({part.name: minutes * share for part, share in zip(parts, shares, strict=True)})
        else:
            run[section.name] = edit.run if edit.factor is None else minutes * edit.factor


def _own_runs(tree: Tree, section: str) -> list[Tree]:
    """The running times of the trains that have one of their own in a section. They change with the section."""
    extras = [
        disturbance["train"]
        for disturbance in tree.get("disturbances") or ()
        if disturbance.get("kind") == "extra_train"
    ]
    return [train["run"] for train in (*(tree.get("trains") or ()), *extras) if section in (train.get("run") or ())]


def _named_places(tree: Tree) -> set[str]:
    """Sections whose name must go on meaning the same spot."""
    spec = ScenarioSpec.model_validate(tree)
    journeys = [
        *spec.trains,
        *(disturbance.train for disturbance in spec.disturbances if disturbance.kind == "extra_train"),
    ]
    return {
        *(entry for line in spec.network.lines.values() for entry in line if isinstance(entry, str)),
        *(name for journey in journeys for name in (journey.origin, journey.to, *journey.via, *journey.stops)),
        *(name for fleet in spec.fleets for name in (fleet.base, fleet.dump, *fleet.mines)),
        *(name for fleet in spec.fleets for mine in fleet.mines.values() for name in (mine.dump or "", *mine.via)),
        *(name for fleet in spec.fleets for name in (*fleet.stops_out, *fleet.stops_back)),
        *(connection.at for connection in spec.connections),
    }


def _retimed(tree: Tree, section: Section, edit: Edit) -> Section:
    if edit.factor is None:
        return replace(section, run=edit.run)
    if isinstance(section.run, int | float):
        return edits.scaled(section, edit.factor)
    if isinstance(section.speed_kmh, Mapping) or any(part.speed_kmh for part in (*section.tracks, *section.points)):
        raise EditError(
            f"'{section.name}' has several speeds. Change one, as in {{set: sections.{section.name}.speed_kmh, to: 80}}"
        )
    spec = ScenarioSpec.model_validate(tree)
    if any(train_class.braking and section.stated_run(name) is None for name, train_class in spec.classes.items()):
        raise EditError(f"physics gives the running time of '{section.name}'. Change its speed, or give 'run'")
    runs = {name: section.minutes(name, train_class.speed_kmh) for name, train_class in spec.classes.items()}
    known = {name: minutes for name, minutes in runs.items() if minutes is not None}
    speed = section.speed_kmh and section.speed_kmh / edit.factor
    return edits.scaled(replace(section, run=known or None, speed_kmh=speed), edit.factor)


def _retime_train(tree: Tree, edit: Edit) -> None:
    section, trains = _find(tree, edit.section)[2], tree.get("trains") or []
    train = item_named(trains, str(edit.train))
    train_class = ScenarioSpec.model_validate(tree).classes.get(train.get("class"))
    stated = (train.get("run") or {}).get(section.name)
    if (
        train_class
        and train_class.braking
        and edit.factor
        and not stated
        and section.stated_run(train["class"]) is None
    ):
        raise EditError(f"physics gives the running time of '{section.name}'. Give 'run' in place of 'factor'")
    usual = (
        parse_minutes(stated)
        if stated
        else section.minutes(train.get("class", ""), train_class and train_class.speed_kmh)
    )
    train["run"] = {**(train.get("run") or {}), section.name: (usual or 0) * edit.factor if edit.factor else edit.run}


def _written(section: Section) -> Tree:
    tracks: Any = [{key: value for key, value in vars(track).items() if value is not None} for track in section.tracks]
    if all(track == Track() for track in section.tracks):
        tracks = len(tracks) or None
    keys = vars(section) | {
        "tracks": tracks,
        "profile": section.profile and [point._asdict() for point in section.profile],
    }
    return copied({key: value for key, value in keys.items() if value is not None})


def _scale_traffic(tree: Tree, factor: float) -> None:
    """More or fewer trains over the same time."""
    spec = ScenarioSpec.model_validate(tree)
    if not spec.fleets and not any(train.every for train in spec.trains):
        raise EditError("'traffic' scales series of trains and fleets' demand, and there are none. Use 'every'")
    for entry, train in zip(tree.get("trains") or (), spec.trains, strict=True):
        if train.every is not None:
            entry |= {"every": train.every / factor, "count": max(1, math.floor((train.count or 1) * factor + 0.5))}
    for entry, fleet in zip(tree.get("fleets") or (), spec.fleets, strict=True):
        for name, mine in fleet.mines.items():
            mine_entry = entry["mines"][name] if isinstance(entry["mines"][name], dict) else {}
            key = "tonnes_a_year" if mine.trips is None else "trips"
            entry["mines"] = entry["mines"] | {name: mine_entry | {key: round(getattr(mine, key) * factor, 9)}}


def as_yaml(scenario: Scenario) -> str:
    """The scenario as a file that runs by itself.

    Its uncertain inputs and known figures may be about an earlier railway. The file then holds that one and extends it.
    """
    tree = scenario.steps[0].before if scenario.steps else scenario.tree
    for step in scenario.steps:
        tree = {"name": scenario.name, **step.variant, "extends": tree}
    return yaml_text(unquoted(tree))


def as_yaml_with_ranges(scenario: Scenario) -> str:
    """For one whose uncertain inputs were added last. They come first, since they are there to be corrected."""
    tree = dict(scenario.tree or {})
    ranges = yaml_text({"name": scenario.name, "uncertain": tree.pop("uncertain")})
    before = replace(scenario, tree=tree, steps=scenario.steps[:-1])
    note = "# Correct these assumed ranges. 'extends' holds a copy of the railway, and may name your file instead.\n"
    return f"{note}{ranges}extends:\n{textwrap.indent(as_yaml(before), '  ')}"


def yaml_text(tree: Any) -> str:
    writer, text = YAML(typ="safe", pure=True), io.StringIO()
    writer.width, writer.sort_base_mapping_type_on_output = 200, False  # pyright: ignore[reportAttributeAccessIssue]
    writer.dump(tree, text)
    return text.getvalue()


def unquoted(value: Any) -> Any:
    """Numbers were read as text. Those that read back the same are written as numbers."""
    if isinstance(value, Mapping):
        return {name: unquoted(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [unquoted(item) for item in value]
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            if str(kind(value)) == value and math.isfinite(kind(value)):
                return kind(value)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(value, value) if isinstance(value, str) else value
