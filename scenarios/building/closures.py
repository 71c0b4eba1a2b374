"""Closures, as the times at which each resource is shut."""

from ...dispatch.problem import Closure
from ...networks.network import Network
from ..errors import KeyPath, Mistakes
from ..schema.scenario import ScenarioSpec
from ..schema.times import ticks
from .midnight import Traffic
from .railway import Railway


def has_track(network: Network, section: str, track: int | None, path: KeyPath, mistakes: Mistakes) -> bool:
    count = len(network.sections[section].tracks)
    if track is not None and track > count:
        has = f"has only {count}" if count else "has unlimited tracks; give it 'tracks', or remove 'track'"
        mistakes.add((*path, "track"), f"there is no track {track}: '{section}' {has}.", [("network",)])
    return track is None or track <= count


def closures_of(spec: ScenarioSpec, railway: Railway, traffic: Traffic) -> tuple[Closure, ...]:
    closures = []
    for place, written in enumerate(spec.closures):
        path = ("closures", place)
        closure = traffic.closure(written, path)
        if railway.knows_section(closure.section, (*path, "section")) and has_track(
            railway.network, closure.section, closure.track, path, railway.mistakes
        ):
            name = f"closure:{closure.section}:{place + 1}"
            shifts = [repeat * (closure.every or 0) for repeat in range(closure.count or 1)]
            if closure.every is not None and closure.every <= closure.end - closure.start:
                railway.mistakes.warn(
                    (*path, "every"), f"'{closure.section}' never opens between these closures; lengthen 'every'."
                )
            closures += [
                Closure(number, ticks(closure.start + shift), ticks(closure.end + shift), name, closure.empty)
                for number, resource in enumerate(railway.signals.resources)
                if closure.section in (resource.section, railway.network.sections[resource.section].whole)
                and closure.track in (None, resource.track)
                and resource.part in (0, railway.network.sections[resource.section].blocks)
                and not resource.is_spacing
                for shift in shifts
            ]
    return tuple(closures)
