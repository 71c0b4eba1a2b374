"""Ranges for a railway that states none: each kind of time, rate and frequency varies as a whole."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from ...networks.edits import EditError
from ..paths import Match, matches
from ..reading.salvage import Tree
from ..schema.distributions import Distribution
from ..schema.disturbances import labelled
from ..schema.scenario import ScenarioSpec


class _Kind(NamedTuple):
    name: str
    multiplied: tuple[str, ...]
    divided: tuple[str, ...] = ()


def _below(*parents: str, keys: str) -> tuple[str, ...]:
    return tuple(f"{parent}.{key}" for parent in parents for key in keys.split())


_WORK = ("fleets.*", "fleets.*.mines.*")
_KINDS = (
    _Kind(
        "Running times",
        ("sections.*.run", "trains.*.run"),
        (
            *_below("classes.*", "sections.*", "sections.*.tracks.*", "sections.*.profile.*", keys="speed_kmh"),
            *_below("network", "sections.*", keys="turnout_kmh"),
        ),
    ),
    _Kind("Loading times", _below(*_WORK, keys="load"), _below(*_WORK, keys="load_tph")),
    _Kind("Unloading times", ("fleets.*.unload",), ("fleets.*.unload_tph",)),
    _Kind("Times in the yard", ("fleets.*.turnaround",)),
    _Kind("Times in service", ("fleets.*.service.for",)),
    _Kind("Stops on the way", ("fleets.*.stops_out.*", "fleets.*.stops_back.*", "trains.*.stops.*.dwell")),
    _Kind("Time lost by stopping", ("classes.*.stop_penalty", "classes.*.reversal")),
    _Kind("Headways", _below("network", "sections.*", keys="headway")),
    _Kind("Changes of crew", _below("classes.*.crew", keys="change relief")),
    _Kind("Rates of production", ("supply.*.rate_tph",)),
    _Kind("Times to recharge a loader", ("supply.*.recharge",)),
    _Kind("Rates of loading ships", ("ports.*.load_tph",)),
    _Kind("Times of berthing", ("ports.*.berthing",)),
    _Kind("Lengths of incidents", ("disturbances.*.duration",)),
    _Kind("Lengths of random delays", ("disturbances.*.delay",)),
)


def spread_inputs(tree: Mapping[str, Any], spread: float) -> list[Tree]:
    """As a file would state them under `uncertain`."""
    entries = []
    for kind in (*_KINDS, _frequencies(tree, spread)):
        paths = {"set": _stated(tree, kind.multiplied), "divide": _stated(tree, kind.divided)}
        if given := {key: found[0] if len(found) == 1 else found for key, found in paths.items() if found}:
            factor = {"min": round(1 - spread, 9), "max": round(1 + spread, 9)}
            entries.append({"name": kind.name, **given, "factor": factor})
    return entries


def _frequencies(tree: Mapping[str, Any], spread: float) -> _Kind:
    """A probability that the spread would take past certainty stays as it is."""
    chances, intervals = [], []
    for number, (_, spec) in enumerate(labelled(ScenarioSpec.model_validate(tree).disturbances), 1):
        if getattr(spec, "probability", 1) * (1 + spread) <= 0.99:
            chances.append(f"disturbances.{number}.probability")
        for key in ("every", "every_train_km"):
            intervals += [f"disturbances.{number}.{key}"] if getattr(spec, key, None) else []
    return _Kind("Frequencies of incidents and delays", tuple(chances), tuple(intervals))


def _stated(tree: Mapping[str, Any], paths: Sequence[str]) -> list[str]:
    return [path for path in paths if any(_is_above_zero(match.value) for match in _matches(tree, path))]


def _matches(tree: Mapping[str, Any], path: str) -> Iterator[Match]:
    with suppress(EditError):
        yield from matches(tree, path)


def _is_above_zero(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(value.values())
    return value.quantile(0.9) > 0 if isinstance(value, Distribution) else bool(value)
