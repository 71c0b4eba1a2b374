"""A file's breakdowns and disturbances, checked against the scenario that they hit."""

from dataclasses import replace

from ..chain.building import plain_mines
from ..chain.model import Chain
from ..errors import KeyPath, Mistakes
from ..reading.clock_times import warn_of_numbers_like_clock_times
from ..reading.salvage import Tree
from ..scenario import Scenario
from ..schema.disturbances import AnyDisturbance, Breakdown, ExtraTrain, Failure, OnSections, SpeedLimit, by_distance
from ..schema.scenario import FileSpec, ScenarioSpec
from .closures import has_track
from .midnight import Traffic


def with_disturbances(scenario: Scenario, spec: FileSpec, tree: Tree, mistakes: Mistakes) -> Scenario:
    """The scenario with the file's disturbances added to its own."""
    problem, network = scenario.problem, scenario.network
    chain = scenario.chain or Chain(plain_mines(scenario.fleets), {}, {}, ())
    trains = dict.fromkeys(train.name for train in problem.trains)
    known = {
        "trains": trains | dict.fromkeys([*scenario.series, *scenario.series.values(), *scenario.extra_journeys]),
        "classes": scenario.classes,
        "sections": dict.fromkeys(resource.section for resource in problem.resources),
        "fleets": [fleet.name for fleet in scenario.fleets],
        "production": [name for name, mine in chain.mines.items() if mine.rate],
        "ship_loaders": chain.ports,
        "ships": dict.fromkeys(name for ship in chain.ships for name in (ship.name, ship.series)),
    }

    def check(key: str, name: str, path: KeyPath) -> bool:
        what = {"classes": "class", "production": "mine with a 'rate_tph'", "ship_loaders": "port"}
        return mistakes.knows(what.get(key, key[:-1]), name, known[key], path)

    # Benchmark problems have no clock.
    traffic = Traffic(problem.trains if network else (), tree, mistakes, scenario.now.day_begins)
    added: list[AnyDisturbance] = []
    for place, fixed in enumerate(spec.breakdowns):
        path = ("breakdowns", place, "train")
        if fixed.at + fixed.duration <= scenario.starts / scenario.ticks_per_minute > 0:
            continue
        if check("trains", fixed.train, path) and fixed.train not in trains and f"{fixed.train}-2" in trains:
            mistakes.add(path, f"'{fixed.train}' is a series. Name one of its trains, such as '{fixed.train}-1'.")
        fields = {"trains": [fixed.train], "at": fixed.at, "duration": fixed.duration, "estimate": fixed.estimate}
        added.append(traffic.disturbance(Breakdown.model_validate({"kind": "breakdown", **fields}), path[:-1]))
    for place, disturbance in enumerate(spec.disturbances):
        path = ("disturbances", place)
        sound = [check(key, name, (*path, key)) for key in known for name in getattr(disturbance, key, ())]
        if isinstance(disturbance, Failure) and network and all(sound):
            for name in disturbance.sections_among(scenario.line_sections()):
                has_track(network, name, disturbance.track, path, mistakes)
        if all(sound):
            _check_lengths(scenario, disturbance, path, mistakes)
        for key in ("fleets", "ships"):
            if hasattr(disturbance, key) and not known[key]:
                mistakes.add(
                    path, f"there are no {key} for it to hit. Add some, or remove it.", [("fleets",), ("ports",)]
                )
        if isinstance(disturbance, ExtraTrain) and not isinstance(spec, ScenarioSpec):
            mistakes.add(path, "an extra train needs a route, so it belongs in a scenario file. Move it there.")
        added.append(timed := traffic.disturbance(disturbance, path))
        at, calendar = (
            getattr(timed, "at", None),
            scenario.calendar._replace(ticks_per_minute=scenario.ticks_per_minute),
        )
        if timed.when and at is not None and not calendar.when(timed.when).holds(calendar.ticks(at)):
            message = f"'{timed.name or timed.kind}' never happens, since this does not hold at its 'at'; remove one."
            mistakes.warn((*path, "when"), message)
    mistakes.raise_any()
    warn_of_numbers_like_clock_times(spec, tree, mistakes)
    warnings = tuple(dict.fromkeys([*scenario.warnings, *mistakes.warnings]))
    return _with_chosen_trips(
        replace(scenario, disturbances=(*scenario.disturbances, *added), warnings=warnings), chain
    )


def _check_lengths(scenario: Scenario, spec: AnyDisturbance, path: KeyPath, mistakes: Mistakes) -> None:
    if not (by_distance(spec) or (isinstance(spec, SpeedLimit) and (spec.speed_kmh or spec.length_m))):
        return
    network, line = scenario.network, scenario.line_sections()
    hit = spec.sections_among(line) if isinstance(spec, OnSections) else line
    bare = [name for name in hit if not network or not network.sections[name].length_m]
    if not bare:
        return
    if isinstance(spec, SpeedLimit):
        key, mend = ("speed_kmh", "Give 'factor' instead") if spec.speed_kmh else ("length_km", "Give it one")
        mistakes.add((*path, key), f"section '{bare[0]}' has no length. {mend}.", unless_spoilt=[("network",)])
    elif len(bare) == len(hit):
        message = f"section '{bare[0]}' has no length, so trains run no kilometres. Give it one, or use 'every'."
        mistakes.add((*path, "every_train_km"), message, unless_spoilt=[("network",)])
    elif tracks := [name for name in bare if network and network.sections[name].kind == "track"]:
        message = f"section '{tracks[0]}' has no length, so nothing happens there; give it one."
        mistakes.warn((*path, "every_train_km"), message)


def _with_chosen_trips(scenario: Scenario, chain: Chain) -> Scenario:
    if not (
        any(fleet.railing != "fixed" or fleet.service for fleet in scenario.fleets)
        or any(pile.capacity for pile in chain.piles().values())
        or any(disturbance.kind == "cancellation" for disturbance in scenario.disturbances)
    ):
        return scenario
    return replace(scenario, chain=chain, chooses_trips=True)
