"""The scenario file: network, classes, trains and fleets. docs/reference/ explains each key."""

import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, PlainValidator, TypeAdapter

from ...networks.section import Direction, Kind
from .chain import PortSpec, SupplySpec, WindowSpec
from .dispatchers import Preset
from .disturbances import Disturbance
from .fields import Interval, Minutes, Name, Names, Positive, Spec, key, one_or_several, shorthand
from .motion import CurveResistance, Gradient, MotionSpec, Profile, Speed
from .now import NowSpec
from .prices import PricesSpec
from .tables import TablesSpec
from .times import YEAR, parse_minutes
from .trains import MOST_TRAINS, TrainSpec
from .uncertain import KnownSpec, UncertainInputs
from .wagons import LocomotivesSpec, ServiceSpec, WagonsSpec
from .when import Date
from .zones import known_zone

FORMAT = 1
MOST_TRACKS = 200
MOST_BLOCKS = 100
DEFAULT_TRACKS = {"track": 1, "siding": 2, "station": 2, "terminal": 0}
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


def _pairs(value: Any) -> Any:
    """A cell of a table lists the names of all pairs in a row."""
    if isinstance(value, list | tuple) and all(isinstance(name, str | int) for name in value) and len(value) % 2 == 0:
        return list(zip(value[::2], value[1::2], strict=True))
    if not isinstance(value, list | tuple) or any(
        not isinstance(pair, list | tuple) or len(pair) != 2 for pair in value
    ):
        raise ValueError("list pairs of neighbouring sections, as in [[B, C]]")
    return value


def _reversal(value: Any) -> float | Literal[False]:
    return False if str(value).lower() in ("false", "no") else parse_minutes(value)


class HeadwaysSpec(Spec):
    following: Minutes | None = key("Before a train that runs the same way.", None)
    opposing: Minutes | None = key("Before a train that runs the other way.", None)


_Headway = Annotated[float | dict[str, float] | None, one_or_several(Minutes, HeadwaysSpec)]
_Pairs = Annotated[tuple[tuple[Name, Name], ...], BeforeValidator(_pairs, list[Name] | list[list[Name]])]
_Reversal = Annotated[float | Literal[False], PlainValidator(_reversal, Minutes | Literal[False])]


def _no_stop(value: Any) -> bool | tuple[str, ...]:
    words = [str(item).lower() for item in (value if isinstance(value, list | tuple) else [value])]
    if words in (["true"], ["yes"], ["false"], ["no"], ["none"], []):
        return words in (["true"], ["yes"])
    return TypeAdapter(Names, config=ConfigDict(coerce_numbers_to_str=True)).validate_python(value)


_NoStop = Annotated[bool | tuple[str, ...], PlainValidator(_no_stop, bool | Names)]


def _points(value: Any) -> Any:
    """One point may stand alone, and a cell of a table lists all the figures in a row."""
    if isinstance(value, list | tuple) and not any(isinstance(item, list | tuple) for item in value):
        if len(value) % 2:
            raise ValueError("give a latitude and a longitude for each point, as in [[-6.85, 39.25], [-6.9, 39.2]]")
        return list(zip(value[::2], value[1::2], strict=True))
    return value


_Point = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]
_Coordinates = Annotated[tuple[_Point, ...], BeforeValidator(_points, list[float] | list[list[float]])]


class TrackSpec(Spec):
    length_m: Positive | None = key("The room to stand on this track.", None)
    direction: Direction | None = key("Makes the track one-way. Forward is the order of the line.", None)
    speed_kmh: Speed = key("This track's own limit, in place of the section's.", None)
    not_for: Names = key("The classes that may not use it.", ())


_TrackList = Annotated[tuple[TrackSpec, ...], Field(min_length=1, max_length=MOST_TRACKS)]
_Tracks = Annotated[
    _TrackList | None, BeforeValidator(_tracks, Annotated[int, Field(ge=1, le=MOST_TRACKS)] | _TrackList)
]
_Run = Annotated[float | dict[str, float] | None, PlainValidator(_run, Minutes | dict[Name, Minutes])]


class _AlongSpec(Spec):
    tracks: _Tracks = key("A count, or a list of tracks. Each holds one train a block.", None)
    speed_kmh: Speed = key("The top speed, or one for forward and one for backward.", None)
    run: _Run = key("The running time, or one for each class. Without it, the length over the speed.", None)
    blocks: Annotated[int, Field(ge=1, le=MOST_BLOCKS)] | None = key("Signals cut each track into equal blocks.", None)
    headway: _Headway = key("In place of the network's headway.", None)
    gradient: Gradient | None = key("Per mille, rising in the order of the line.", None)
    curve_resistance: CurveResistance | None = key("Per mille of a train's weight, in both directions.", None)
    no_stop: _NoStop = key("True, or the classes that may not stand here, as on a grade or a level crossing.", False)
    coordinates: _Coordinates = key("Points of [latitude, longitude] along it, for the map in a report.", ())
    profile: Profile = key("Rows of at_m, gradient and speed_kmh; or a CSV file or a running path with them.", ())


class StretchSpec(_AlongSpec):
    """The track from one post to the next, which takes its length from them."""

    name: Name = ""


class _PlaceSpec(Spec):
    name: Name
    kind: Kind = key("A track has 1 track, a siding or a station 2, and a terminal any number.", "track")


class SectionSpec(_AlongSpec, _PlaceSpec):
    turnout_kmh: Positive | None = key("The limit on every track but the first.", None)
    no_turn: _Pairs = key("Pairs of neighbours between which no train can pass.", ())
    length_m: Positive | None = key("The length to run, and the room to stand. Without one, any train fits.", None)
    part_of: Name | None = key("The section that this one was split from, with which it closes and fails.", None)
    post_km: Annotated[float, Field(ge=-1e5, le=1e5)] | None = key(
        "Where its middle lies along the line. The track between two posts is made for you.", None
    )
    onward: StretchSpec | None = key("The track from this post to the next.", None)
    flying: bool = key("A terminal that is only the edge of the study, so trains enter and leave at speed.", False)

    def check_across_keys(self) -> None:
        if self.flying and self.kind != "terminal":
            raise ValueError("only a terminal can be 'flying'. Give it 'kind: terminal', or remove the key")


def _section_or_name(value: Any) -> SectionSpec | str:
    return str(value) if isinstance(value, str | int) else SectionSpec.model_validate(value)


_Entry = Annotated[SectionSpec | str, PlainValidator(_section_or_name, SectionSpec | Name)]
Line = Annotated[tuple[_Entry, ...], Field(min_length=1)]


class NetworkSpec(Spec):
    headway: _Headway = key("How long a track stays closed after a train's tail has left it.", 0)
    turnout_kmh: Positive | None = key("The limit on every track but the first of a siding or station.", None)
    detour: Minutes | None = key("A train may take another way that is at most this much slower.", None)
    lines: Annotated[dict[Name, Line], Field(min_length=1)] = key(
        "Each line lists its sections in order. A bare name joins a section defined elsewhere."
    )


class CrewSpec(Spec):
    duty: Interval = key("The longest that a crew may work.")
    change_at: Names = key("The sections at which a new crew always takes over.", ())
    change: Minutes = key("How long the train stops for that.", 0)
    relief: Interval = key("How long a train waits for a new crew anywhere else.", 120)


class _ClassSpec(Spec):
    length_m: Annotated[float, Field(ge=0, le=1e6)] | None = key(
        "The train's length. Its tail holds every track that it covers.", None
    )
    speed_kmh: Positive | None = key("The top speed.", None)
    stop_penalty: Minutes = key("Time lost each time the train has had to stand.", 0)
    priority: float = key("The higher goes first under the priority rule.", 0)
    weight: Annotated[float, Field(ge=0, le=1e6)] = key("Multiplies the train's delay and lateness.", 1)
    no_wait: bool = key("Once away, the train is not held for another.", False)
    right_of_way: bool = key("Its trains take the main track, and other trains keep out of their way.", False)
    reversal: _Reversal = key("The time to change direction, or false for a train that cannot.", 0)
    crew: CrewSpec | None = key("The hours that its crews may work.", None)


class ClassSpec(MotionSpec, _ClassSpec):
    pass


class _Closed(Spec):
    name: Name | None = key("What findings call it. Closures with one name count as one piece of work.", None)
    section: Name | None = None
    sections: Names = key("In place of 'section': several, or all for every section but the terminals.", ())


class ClosureSpec(WindowSpec, _Closed):
    track: Annotated[int, Field(ge=1)] | None = None
    classes: Names = key("The classes that it keeps out. By default all.", ())
    empty: bool = key("Also keeps out a train that is not expected to be clear when it begins.", False)

    def check_across_keys(self) -> None:
        if self.section and self.sections:
            raise ValueError("'section' and 'sections' are both given. Keep one")
        if not (self.section or self.sections):
            raise ValueError("the key 'section' is missing. Add it, or 'sections'")
        super().check_across_keys()

    @property
    def called(self) -> str:
        if self.name:
            return f"the closure '{self.name}'"
        places = "the whole line" if self.sections == ("all",) else self.section or ", ".join(self.sections[:3])
        return f"the closure of {places}{' and others' if self.sections[3:] else ''}"


class BreakdownSpec(Spec):
    train: Name
    at: Minutes
    duration: Minutes = key("How long it lasts.")
    estimate: Minutes | None = key("All that dispatchers are told of the duration.", None)


class ConnectionSpec(Spec):
    feeder: Name = Field(alias="from")
    to: Name
    at: Name
    time: Minutes = 0


class MineSpec(Spec):
    trips: Annotated[float, Field(ge=0, le=MOST_TRAINS)] | None = key("Trips a period. Fractions carry over.", None)
    tonnes_a_year: Annotated[float, Field(ge=0, le=1e12)] | None = key("The demand, in place of trips.", None)
    load: Minutes | None = None
    load_tph: Positive | None = key("The tonnes an hour of each of its loaders, in place of the fleet's.", None)
    payload_t: Positive | None = key("Tonnes a trip.", None)
    dump: Name | None = None
    via: Names = key("Sections to pass, in order. The train may reverse at each.", ())

    def check_across_keys(self) -> None:
        if (self.trips is None) == (self.tonnes_a_year is None):
            raise ValueError("give either 'trips', the number in a period, or 'tonnes_a_year'")


RailingName = Literal["fixed", "flexible", "stock", "ships"]


class FleetSpec(Spec):
    name: Name
    size: Annotated[int, Field(ge=1, le=10_000)] = key("The number of consists.")
    base: Name
    dump: Name
    empty: Name = key("The class of an empty train.")
    loaded: Name = key("The class of a loaded train.")
    load: Minutes = key("The time to load, or with load_tph the time on top of that.", 0)
    unload: Minutes = key("The time to unload, or with unload_tph the time on top of that.", 0)
    stated_payload_t: Positive | None = key("Tonnes a trip.", None, alias="payload_t")
    wagons: WagonsSpec | None = key("In place of payload_t. They also give the trains' length and mass.", None)
    locomotives: LocomotivesSpec | None = key("They add to the wagons' length and mass, and give the power.", None)
    load_tph: Positive | None = key("The tonnes an hour of each loader.", None)
    unload_tph: Positive | None = key("The tonnes an hour of each dump station.", None)
    turnaround: Minutes = key("Time at the base at the end of each trip.", 0)
    service: ServiceSpec | None = key("Each consist stands at its base after every so many trips.", None)
    period: Interval = 7 * 1440
    periods: Annotated[int, Field(ge=1, le=MOST_TRAINS)] = key("How often the demand repeats.", 1)
    mines: Annotated[dict[Name, Annotated[MineSpec, shorthand("trips", float | MineSpec)]], Field(min_length=1)] = key(
        "Section to trips a period, or to a mapping with trips or tonnes_a_year."
    )
    release: Literal["start", "even"] | None = key(
        "Whether a period's trips may all go at its start, or are spread over it. Even if a mine has tonnes_a_year.",
        None,
    )
    railing: RailingName = key("How each free consist's mine and start are chosen.", "fixed")
    stops_out: dict[Name, Minutes] = key("Section to dwell, on the way to the mine.", default_factory=dict)
    stops_back: dict[Name, Minutes] = key("Section to dwell, on the way from the mine.", default_factory=dict)

    def check_across_keys(self) -> None:
        if self.wagons and self.stated_payload_t:
            raise ValueError("'wagons' give the payload, in place of 'payload_t'. Keep one, or change wagons.payload_t")
        if self.locomotives and not self.wagons:
            raise ValueError("'locomotives' are only a part of the train. Give 'wagons' too, in place of 'payload_t'")
        for name, mine in self.mines.items() if self.wagons else ():
            if (mine.payload_t or 0) > self.payload_t:
                raise ValueError(
                    f"the wagons hold {self.payload_t:,.10g} t, less than the payload at '{name}'. Lower it"
                )
        given = self.model_fields_set
        can_load = "load" in given or all(
            self.load_tph_at(name) or mine.load is not None for name, mine in self.mines.items()
        )
        lacking = [
            f"the key '{name}' is missing. Add it, or '{other}'"
            for name, other, is_there in (
                ("load", "load_tph", can_load),
                ("unload", "unload_tph", "unload" in given or self.unload_tph),
                ("payload_t", "wagons", self.wagons or self.stated_payload_t),
            )
            if not is_there
        ]
        if lacking:
            raise ValueError("; ".join(lacking))

    @property
    def payload_t(self) -> float:
        """A fleet without one is a mistake, and is built only to find more."""
        return round(self.wagons.count * self.wagons.payload_t, 6) if self.wagons else self.stated_payload_t or 1

    def load_tph_at(self, mine: str) -> float | None:
        return self.mines[mine].load_tph or self.load_tph

    def load_time(self, mine: str) -> float:
        fixed = self.load if (own := self.mines[mine].load) is None else own
        return fixed + 60 * self.payload_to(mine) / (self.load_tph_at(mine) or math.inf)

    def unload_time(self, mine: str) -> float:
        """Of a train from that mine."""
        return self.unload + 60 * self.payload_to(mine) / (self.unload_tph or math.inf)

    def payload_to(self, mine: str) -> float:
        return self.mines[mine].payload_t or self.payload_t

    def trips_a_period(self, mine: str) -> float:
        tonnes = self.mines[mine].tonnes_a_year
        return self.mines[mine].trips or 0 if tonnes is None else tonnes * self.period / YEAR / self.payload_to(mine)

    def tonnes_a_year(self, mine: str) -> float:
        return self.trips_a_period(mine) * self.payload_to(mine) * YEAR / self.period

    def trips_demanded(self, mine: str) -> int:
        """In all the periods, to the nearest whole trip."""
        return math.ceil(round(self.periods * self.trips_a_period(mine), 9) - 0.5)

    @property
    def tonnes_demanded(self) -> float:
        return sum(self.trips_demanded(mine) * self.payload_to(mine) for mine in self.mines)

    @property
    def releases_evenly(self) -> bool:
        by_default = any(mine.tonnes_a_year is not None for mine in self.mines.values())
        return by_default if self.release is None else self.release == "even"

    @property
    def runs_its_demand(self) -> bool:
        """Otherwise it runs as many trips as the piles or the ships call for, and its demand only gives the mix."""
        return self.railing in ("fixed", "flexible")


class FileSpec(Spec):
    """What every YAML file may hold. With nothing more, it is a file of disturbances to lay over another input."""

    format: Annotated[Literal[1], BeforeValidator(_format)] = key("The version of the file format.", FORMAT)
    name: Name | None = None
    tables: TablesSpec | None = key(
        "Parts of the scenario that are kept in CSV files or sheets. Paths count from this file.", None
    )
    breakdowns: tuple[BreakdownSpec, ...] = key("A train stands where it is, at a fixed time.", ())
    disturbances: tuple[Disturbance, ...] = key("What goes wrong, at fixed times or at random.", ())


def _no_code(name: str) -> str:
    """Given to --dispatcher, such a name would load a Python file or set options. A scenario never runs code."""
    if ".py:" in name or "=" in name:
        raise ValueError("a dispatcher's name cannot hold '.py:' or '='. Name your own code with --dispatcher")
    return name


_Sentence = Annotated[str, Field(min_length=1, max_length=5000)]
_Zone = Annotated[Name, AfterValidator(known_zone)]
_Class = Annotated[ClassSpec, BeforeValidator(lambda value: value or {}, ClassSpec | None)]


class ScenarioSpec(FileSpec):
    network: NetworkSpec = key("The lines and their sections.")
    classes: dict[Name, _Class] = key("The kinds of train, by name.", default_factory=dict)
    trains: tuple[TrainSpec, ...] = ()
    repeat: Interval | None = key("The timetable repeats with this period in studies of the long run.", None)
    fleets: tuple[FleetSpec, ...] = key("Consists that cycle from a base to the mines and a dump.", ())
    supply: dict[Name, Annotated[SupplySpec, BeforeValidator(lambda supply: supply or {}, SupplySpec | None)]] = key(
        "By mine. One that is not listed never runs out.", default_factory=dict
    )
    ports: dict[Name, PortSpec] = key("By dump section.", default_factory=dict)
    connections: tuple[ConnectionSpec, ...] = key(
        "Train 'to' leaves section 'at' no sooner than 'time' after train 'from' has arrived.", ()
    )
    closures: tuple[ClosureSpec, ...] = key(
        "No train enters the section from 'from' until 'to'. Dispatchers know it in advance.", ()
    )
    cautions: tuple[_Sentence, ...] = key("What is known to be doubtful. Every result repeats each as a warning.", ())
    made_up_traffic: bool = key("The trains only stand in for the real ones, and findings say so.", False)
    start: Date | None = key("The date of time 0, such as 2026-03-02. By default it is Monday 1 January.", None)
    time_zone: _Zone | None = key("The zone of the timetable's clock, such as Europe/Dublin.", None)
    now: NowSpec | None = key("Where everything is at the time from which a run starts.", None)
    prices: PricesSpec | None = key("What tonnes earn, and what delay and building cost.", None)
    uncertain: UncertainInputs = key("The inputs that are guesses, each with its range, for the study risk.", ())
    known: tuple[KnownSpec, ...] = key("Figures of the real railway, which the uncertain inputs must explain.", ())
    dispatcher: Name = key("The one that run uses unless told otherwise.", "fcfs")
    dispatchers: dict[Annotated[Name, AfterValidator(_no_code)], Preset] = key(
        "Names for built-in dispatchers with options.", default_factory=dict
    )
