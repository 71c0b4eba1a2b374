"""An SBB problem instance as the file has it: trains with their requirements, routes and resources."""

from collections.abc import Callable, Iterable, Mapping
from collections.abc import Set as AbstractSet
from typing import Any, NamedTuple, TypeVar

from ....dispatch.problem import NEVER
from ...errors import suggestion
from ...reading.json_text import FormatError, listed, mapping, reading, whole, within, wrong
from .routes import SbbRoute, read_route
from .values import Id, duration, free_text, identifier, price, time_limit

_KEYS = {"label", "hash", "challenge", "service_intentions", "routes", "resources", "parameters"}
_RESOURCE_KEYS = {"id", "release_time", "following_allowed", "following_separation"}
_SERVICE_KEYS = {"id", "route", "section_requirements"}
_REQUIREMENT_KEYS = {
    "sequence_number", "section_marker", "type", "min_stopping_time", "connections",
    "entry_earliest", "entry_latest", "entry_delay_weight", "exit_earliest", "exit_latest", "exit_delay_weight",
}  # fmt: skip
_CONNECTION_KEYS = {"id", "onto_service_intention", "onto_section_marker", "min_connection_time"}

_Item = TypeVar("_Item")


class TimeWindow(NamedTuple):
    """An event must not come before `earliest`. Each minute past `latest` costs `weight`."""

    earliest: int | None
    latest: int | None
    weight: float


class Connection(NamedTuple):
    """Train `onto` leaves its `marker` no sooner than `time` after the train that lists this has entered its own."""

    onto: str
    marker: str
    time: int


class Requirement(NamedTuple):
    marker: str
    stop: int
    entry: TimeWindow
    exit: TimeWindow
    connections: tuple[Connection, ...]


class Service(NamedTuple):
    """A service intention: one train."""

    id: Id
    route: SbbRoute
    requirements: dict[str, Requirement]
    """By marker, in the order in which they must be met."""


class Instance(NamedTuple):
    label: str | None
    hash: Id
    services: dict[str, Service]
    releases: dict[str, int]
    """The release time of each resource."""


def read_instance(document: Any, source: str) -> Instance:
    with reading(source):
        mapping(document, _KEYS)
        label, checksum = free_text(document, "label"), identifier(document, "hash")
        releases = _by_id(document, "resources", _RESOURCE_KEYS, _release)
        routes = _by_id(document, "routes", {"id", "route_paths"}, lambda entry: read_route(entry, releases))
        services = _by_id(document, "service_intentions", _SERVICE_KEYS, lambda entry: _service(entry, routes))
        if not services:
            raise FormatError("there is nothing to run. Add a train to 'service_intentions'")
        for name, service in services.items():
            for requirement in service.requirements.values():
                with within(f"service intention {name}, requirement {requirement.marker}"):
                    _check_connections(name, requirement.connections, services)
    return Instance(label, checksum, services, releases)


def _by_id(
    document: dict[str, Any], key: str, keys: AbstractSet[str], read: Callable[[dict[str, Any]], _Item]
) -> dict[str, _Item]:
    found: dict[str, _Item] = {}
    kind = key.removesuffix("s").replace("_", " ")
    for place, entry in enumerate(listed(document, key), start=1):
        with within(f"item {place} of {key}"):
            name = str(identifier(mapping(entry, keys), "id"))
            if name in found:
                raise FormatError(f"an earlier {kind} has the 'id' {name} too. Change one")
        with within(f"{kind} {name}"):
            found[name] = read(entry)
    return found


def _release(entry: dict[str, Any]) -> int:
    if entry.get("following_allowed") is True:
        raise FormatError(
            "the challenge's rules give a resource to one train at a time. Set 'following_allowed' to false"
        )
    if entry.get("following_allowed") not in (None, False):
        raise wrong(entry, "following_allowed", "false")
    return duration(entry, "release_time")


def _service(entry: dict[str, Any], routes: Mapping[str, SbbRoute]) -> Service:
    route = str(identifier(entry, "route"))
    if route not in routes:
        raise FormatError(f"there is no route '{route}'. {suggestion(route, routes)}")
    numbered: dict[int, Requirement] = {}
    for place, given in enumerate(listed(entry, "section_requirements"), start=1):
        with within(f"item {place} of section_requirements"):
            number = whole(mapping(given, _REQUIREMENT_KEYS), "sequence_number", least=-NEVER)
            requirement = _requirement(given)
            if number in numbered:
                raise FormatError("an earlier requirement has the same 'sequence_number'. Change one")
            if any(other.marker == requirement.marker for other in numbered.values()):
                raise FormatError("an earlier requirement has the same 'section_marker'. Give each a marker of its own")
            numbered[number] = requirement
    return Service(
        entry["id"], routes[route], {requirement.marker: requirement for _, requirement in sorted(numbered.items())}
    )


def _requirement(entry: dict[str, Any]) -> Requirement:
    connections = []
    for place, connection in enumerate(listed(entry, "connections", optional=True), start=1):
        with within(f"connection {place}"):
            onto = identifier(mapping(connection, _CONNECTION_KEYS), "onto_service_intention")
            marker = identifier(connection, "onto_section_marker")
            connections.append(Connection(str(onto), str(marker), duration(connection, "min_connection_time")))
    marker, stop = str(identifier(entry, "section_marker")), duration(entry, "min_stopping_time", 0)
    return Requirement(marker, stop, _window(entry, "entry"), _window(entry, "exit"), tuple(connections))


def _window(entry: dict[str, Any], event: str) -> TimeWindow:
    earliest, latest = time_limit(entry, f"{event}_earliest"), time_limit(entry, f"{event}_latest")
    return TimeWindow(earliest, latest, price(entry, f"{event}_delay_weight"))


def _check_connections(name: str, connections: Iterable[Connection], services: Mapping[str, Service]) -> None:
    for onto, marker, _ in connections:
        if onto == name:
            raise FormatError("connects the train to itself. Name another in 'onto_service_intention'")
        if onto not in services:
            raise FormatError(f"connects to '{onto}', which is no service intention. {suggestion(onto, services)}")
        if marker not in services[onto].requirements:
            mend = suggestion(marker, services[onto].requirements)
            raise FormatError(f"connects to {onto} at '{marker}', where that train has no requirement. {mend}")
