"""The scenario file: network, classes, trains and fleets. docs/scenarios.md explains each key."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter

from ..networks.section import Direction, Kind
from .disturbance_schema import Disturbance
from .fields import Interval, Minutes, Name, Names, Positive, Spec, shorthand
from .policy_schema import Preset
from .table_schema import TablesSpec
from .times import parse_minutes
from .train_schema import MOST_TRAINS, TrainSpec

FORMAT = 1
MOST_TRACKS = 200
MOST_SECTIONS = 20_000

_BY_CLASS = TypeAdapter(dict[Name, Minutes])


def _run(value: Any) -> float | dict[str, float]:
    return _BY_CLASS.validate_python(value) if isinstance(value, dict) else parse_minutes(value)


def _tracks(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    count = str(value).removesuffix(".0")
    if not count.isdecimal() or not 1 <= int(count[:9]) <= MOST_TRACKS:
        raise ValueError(f"'{value}' is not a number of tracks from 1 to {MOST_TRACKS}, nor a list of tracks")
    return [{}] * int(count)


def _format(value: Any) -> Any:
    if str(value) != str(FORMAT):
        raise ValueError(f"this Meetpass reads format {FORMAT}, not '{value}'. Upgrade Meetpass, or correct it")
    return FORMAT


class TrackSpec(Spec):
    length_m: Positive | None = None
    direction: Direction | None = None


_TrackList = Annotated[tuple[TrackSpec, ...], Field(min_length=1, max_length=MOST_TRACKS)]
_Tracks = Annotated[
    _TrackList | None, BeforeValidator(_tracks, Annotated[int, Field(ge=1, le=MOST_TRACKS)] | _TrackList)
]
_Run = Annotated[float | dict[str, float] | None, PlainValidator(_run, Minutes | dict[Name, Minutes])]


class StretchSpec(Spec):
    """The track from one post to the next, which takes its length from them."""

    name: Name = ""
    tracks: _Tracks = None
    speed_kmh: Positive | None = None
    run: _Run = None


class SectionSpec(Spec):
    name: Name
    kind: Kind = "track"
    tracks: _Tracks = None
    speed_kmh: Positive | None = None
    run: _Run = None
    length_m: Positive | None = None
    part_of: Name | None = None
    post_km: Annotated[float, Field(ge=-1e5, le=1e5)] | None = None
    onward: StretchSpec | None = None


def _section_or_name(value: Any) -> SectionSpec | str:
    return str(value) if isinstance(value, str | int) else SectionSpec.model_validate(value)


_Entry = Annotated[SectionSpec | str, PlainValidator(_section_or_name, SectionSpec | Name)]
Line = Annotated[tuple[_Entry, ...], Field(min_length=1)]


class NetworkSpec(Spec):
    headway: Minutes = 0
    lines: Annotated[dict[Name, Line], Field(min_length=1)]


class ClassSpec(Spec):
    length_m: Annotated[float, Field(ge=0, le=1e6)] | None = None
    speed_kmh: Positive | None = None
    stop_penalty: Minutes = 0
    priority: float = 0
    weight: Annotated[float, Field(ge=0, le=1e6)] = 1
    no_wait: bool = False


class ClosureSpec(Spec):
    section: Name
    start: Minutes = Field(alias="from")
    to: Minutes
    track: Annotated[int, Field(ge=1)] | None = None

    def _check_across_keys(self) -> None:
        if self.to <= self.start:
            raise ValueError("'to' must be later than 'from'. Past midnight, write 25:10 or 1d 01:10")


class BreakdownSpec(Spec):
    train: Name
    at: Minutes
    duration: Minutes
    estimate: Minutes | None = None


class ConnectionSpec(Spec):
    feeder: Name = Field(alias="from")
    to: Name
    at: Name
    time: Minutes = 0


class MineSpec(Spec):
    trips: Annotated[int, Field(ge=0, le=MOST_TRAINS)]
    load: Minutes | None = None
    payload_t: Positive | None = None
    dump: Name | None = None
    via: Names = ()


class FleetSpec(Spec):
    name: Name
    size: Annotated[int, Field(ge=1, le=10_000)]
    base: Name
    dump: Name
    empty: Name
    loaded: Name
    load: Minutes
    unload: Minutes
    payload_t: Positive
    turnaround: Minutes = 0
    period: Interval = 7 * 1440
    periods: Annotated[int, Field(ge=1, le=MOST_TRAINS)] = 1
    mines: Annotated[dict[Name, Annotated[MineSpec, shorthand("trips", int | MineSpec)]], Field(min_length=1)]


class FileSpec(Spec):
    """What every YAML file may hold. With nothing more, it is a file of disturbances to lay over another input."""

    format: Annotated[Literal[1], BeforeValidator(_format)] = FORMAT
    name: Name | None = None
    tables: TablesSpec | None = None
    breakdowns: tuple[BreakdownSpec, ...] = ()
    disturbances: tuple[Disturbance, ...] = ()


def _no_code(name: str) -> str:
    """Given to --dispatcher, such a name would load a Python file or set options. A scenario never runs code."""
    if ".py:" in name or "=" in name:
        raise ValueError("a dispatcher's name cannot hold '.py:' or '='. Name your own code with --dispatcher")
    return name


_Class = Annotated[ClassSpec, BeforeValidator(lambda value: value or {}, ClassSpec | None)]


class ScenarioSpec(FileSpec):
    network: NetworkSpec
    classes: dict[Name, _Class] = Field(default_factory=dict)
    trains: tuple[TrainSpec, ...] = ()
    fleets: tuple[FleetSpec, ...] = ()
    connections: tuple[ConnectionSpec, ...] = ()
    closures: tuple[ClosureSpec, ...] = ()
    dispatcher: Name = "fcfs"
    dispatchers: dict[Annotated[Name, AfterValidator(_no_code)], Preset] = Field(default_factory=dict)
