"""The railway as it is at one time. docs/reference/now.md explains each key."""

from typing import Annotated, Literal

from pydantic import Field

from .distributions import RandomTime
from .fields import Minutes, Name, Spec, key

_Number = Annotated[int, Field(ge=1)]
_Tonnes = Annotated[float, Field(ge=0, le=1e12)]
_Trips = dict[Name, dict[Name, Annotated[int, Field(ge=0)]]]


class PositionSpec(Spec):
    section: Name = key("Where its head is.")
    done: Annotated[float, Field(ge=0, le=1)] = key("The share of the section, or of its stop there, behind it.", 0)
    track: Annotated[int, Field(ge=1)] | None = key("By default the best free one.", None)
    stopped_for: RandomTime | None = key("How much longer it will stand where it is.", None)
    on_duty: Minutes | None = key("How long its crew has worked.", None)
    run_left: Minutes | None = key("In place of done: how long it still has to run in the section.", None)
    stop_left: Minutes | None = key("How much is left of its stop or its work there.", None)
    waited: Minutes | None = key("How long it has been waiting for its next track.", None)
    entered: bool = key("False if it still waits for a track at its origin.", True)
    leg: Annotated[int, Field(ge=0)] | None = key("How many of its via, mine and dump lie behind it.", None)
    direction: Literal["forward", "backward"] | None = key("In which it has entered the section.", None)
    block: _Number | None = key("The signal block that it is in, counted in its direction.", None)
    tracks: dict[Name, _Number] | None = key("By section, the others that it holds: under its tail, or ahead.", None)
    given_at: Minutes | None = key("By physics, in place of done: when it was given its block.", None)
    given_kmh: Annotated[float, Field(ge=0, le=1000)] = key("Its speed then.", 0)
    turn: _Number | None = key("Of trains that ask for a track in one instant, the lower turn asks first.", None)
    passed_over: Annotated[int, Field(ge=-(10**6), le=10**6)] = key("How often others have gone first in this wait.", 0)
    let_pass: Annotated[int, Field(ge=0, le=10**6)] = key("How many with right of way it has let pass here.", 0)


class _TrainNamed(Spec):
    train: Name


class TrainPositionSpec(PositionSpec, _TrainNamed):
    pass


class _TripNamed(Spec):
    fleet: Name
    mine: Name | None = key("That of its trip. It may be left out if the fleet serves only one.", None)
    loaded: bool = False
    returning: bool = key("It has unloaded, and is on its way back to the base.", False)
    trip: _Number | None = key("The number in its trip's name. By default the next to that mine.", None)
    trips_to_service: _Number | None = key("Counting this one.", None)

    def check_across_keys(self) -> None:
        if self.loaded and self.returning:
            raise ValueError("a consist that is 'returning' has unloaded, so it is not 'loaded'. Keep one of the two")


class ConsistPositionSpec(PositionSpec, _TripNamed):
    pass


class ShipPositionSpec(Spec):
    ship: Name
    berth: Annotated[int, Field(ge=1)] | None = key("Without one, the ship is at anchor.", None)
    loaded_t: Annotated[float, Field(ge=0, le=1e12)] = key("The tonnes that are on board already.", 0)
    berthed: Minutes | None = key("In place of loaded_t: when it was given its berth.", None)

    def check_across_keys(self) -> None:
        if self.loaded_t and self.berthed is not None:
            raise ValueError("'berthed' already tells how much is on board. Keep it, or 'loaded_t'")
        if (self.loaded_t or self.berthed is not None) and self.berth is None:
            raise ValueError("a ship that is partly loaded is at a berth. Give its 'berth'")


class AtBaseSpec(Spec):
    fleet: Name
    trips_to_service: _Number | None = None
    ready_in: Minutes = key("How much is left of its service.", 0)


class ArrivalSpec(Spec):
    train: Name
    section: Name
    at: Minutes


class ClearingSpec(Spec):
    section: Name
    track: _Number = 1
    part: _Number | None = key("Of a track with signal blocks or two headways. By default all of it.", None)
    free_in: Minutes = key("How long until the tail has left it and the headway is over.")
    train: Name | None = key("The train that has left it.", None)


class MineStateSpec(Spec):
    stock_t: _Tonnes | None = key("In place of that under supply.", None)
    ready_in: dict[_Number, Minutes] = key("By track, how long until its loader has recharged.", default_factory=dict)


class NowSpec(Spec):
    time: Minutes = key("The run starts here. Earlier times in the file are past.")
    delivered: _Trips = key(
        "By fleet and mine, the trips of this period that have been unloaded.", default_factory=dict
    )
    delivered_in_all: _Trips = key("In place of delivered: those since time 0.", default_factory=dict)
    consists: tuple[ConsistPositionSpec, ...] = key("Any others are free at their base.", ())
    trains: tuple[TrainPositionSpec, ...] = key("Others that were due to finish by now have done so.", ())
    ships: tuple[ShipPositionSpec, ...] = key("Others that could have been loaded by now have left.", ())
    at_base: tuple[AtBaseSpec, ...] = key("The other consists of a fleet with a service.", ())
    arrivals: tuple[ArrivalSpec, ...] = key("When trains reached their connections. By default on time.", ())
    clearing: tuple[ClearingSpec, ...] | None = key("Tracks that trains have just left. By default worked out.", None)
    mines: dict[Name, MineStateSpec] = key("Their stocks and loaders.", default_factory=dict)
    stockpiles: dict[Name, dict[Name, _Tonnes]] = key("By port and product, the stock.", default_factory=dict)
