"""The railway as it is at one time. docs/reference/now.md explains each key."""

from typing import Annotated

from pydantic import Field

from .distributions import RandomTime
from .fields import Minutes, Name, Spec, key


class PositionSpec(Spec):
    section: Name = key("Where its head is.")
    done: Annotated[float, Field(ge=0, le=1)] = key("The share of the section, or of the work there, behind it.", 0)
    track: Annotated[int, Field(ge=1)] | None = key("By default the best free one.", None)
    stopped_for: RandomTime | None = key("How much longer it will stand where it is.", None)
    on_duty: Minutes | None = key("How long its crew has worked.", None)


class _TrainNamed(Spec):
    train: Name


class TrainPositionSpec(PositionSpec, _TrainNamed):
    pass


class _TripNamed(Spec):
    fleet: Name
    mine: Name | None = key("That of its trip. It may be left out if the fleet serves only one.", None)
    loaded: bool = False
    returning: bool = key("It has unloaded, and is on its way back to the base.", False)


class ConsistPositionSpec(PositionSpec, _TripNamed):
    pass


class ShipPositionSpec(Spec):
    ship: Name
    berth: Annotated[int, Field(ge=1)] | None = key("Without one, the ship is at anchor.", None)
    loaded_t: Annotated[float, Field(ge=0, le=1e12)] = key("The tonnes that are on board already.", 0)

    def check_across_keys(self) -> None:
        if self.loaded_t and self.berth is None:
            raise ValueError("a ship that is partly loaded is at a berth. Give its 'berth'")


class NowSpec(Spec):
    time: Minutes = key("The run starts here. Earlier times in the file are past.")
    delivered: dict[Name, dict[Name, Annotated[int, Field(ge=0)]]] = key(
        "By fleet and mine, the trips of this period that have been unloaded.", default_factory=dict
    )
    consists: tuple[ConsistPositionSpec, ...] = key("Any others are free at their base.", ())
    trains: tuple[TrainPositionSpec, ...] = key("Others that were due to finish by now have done so.", ())
    ships: tuple[ShipPositionSpec, ...] = key("Others that could have been loaded by now have left.", ())
