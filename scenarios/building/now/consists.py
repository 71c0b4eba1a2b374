"""Each fleet's demand goes on after the trips that are done or under way."""

from collections import Counter
from collections.abc import Sequence

from ...errors import KeyPath
from ...formats.wording import counted
from ...now import ConsistState
from ...schema.now import ConsistPositionSpec, NowSpec
from ...schema.times import ticks
from ..fleets import Demand, trip_over, trip_visits
from ..railway import Railway
from ..timetable import Journey
from .positions import Place, Positions


class FleetsFromNow:
    def __init__(self, railway: Railway, spec: NowSpec, positions: Positions) -> None:
        self._railway, self._spec, self._positions = railway, spec, positions
        self._mistakes, self._time = railway.mistakes, ticks(spec.time)
        self._to_service: dict[tuple[int, int], int | None] = {}

    def go_on(self, demands: Sequence[Demand]) -> dict[tuple[int, int], ConsistState]:
        named = {demand.spec.name: (number, demand) for number, demand in enumerate(demands)}
        for key in ("delivered", "delivered_in_all"):
            for name in getattr(self._spec, key):
                self._mistakes.knows("fleet", name, named, ("now", key, name))
        for name, count in Counter(row.fleet for row in (*self._spec.consists, *self._spec.at_base)).items():
            if name in named and count > (size := named[name][1].spec.size):
                message = f"{count} consists of {name} are listed, but it has only {size}. Correct these or its 'size'."
                self._mistakes.add(("now", "consists"), message)
                self._mistakes.raise_any()
        for demand in demands:
            self._deliver(demand)
        # Those that are furthest on set out first, and so have the earlier trips.
        for place, row in sorted(enumerate(self._spec.consists), key=lambda row: (not row[1].trip, not row[1].loaded)):
            path = ("now", "consists", place)
            if self._mistakes.knows("fleet", row.fleet, named, (*path, "fleet")):
                self._place(*named[row.fleet], row, path)
        for place, row in enumerate(self._spec.at_base):
            path = ("now", "at_base", place, "fleet")
            if self._mistakes.knows("fleet", row.fleet, named, path) and not named[row.fleet][1].spec.service:
                self._mistakes.add(path, f"{row.fleet} has no 'service', so its consists at the base need no row.")
        return {
            (fleet, number): state
            for fleet, demand in enumerate(demands)
            for number, state in enumerate(self._states(fleet, demand))
        }

    def _states(self, fleet: int, demand: Demand) -> list[ConsistState]:
        states = [ConsistState(self._to_service[fleet, turn]) for turn in sorted(demand.under_way)]
        at_base = (row for row in self._spec.at_base if row.fleet == demand.spec.name)
        states += [ConsistState(row.trips_to_service, self._time + ticks(row.ready_in)) for row in at_base]
        if demand.spec.service and (unknown := demand.spec.size - sum(bool(one.trips_to_service) for one in states)):
            message = (
                f"no 'trips_to_service' is given for {counted(unknown, 'consist')} of {demand.spec.name}, so the "
                "services are counted as if the run began at time 0. Give it under 'consists' and 'at_base'."
            )
            self._mistakes.warn(("now",), message)
        return states

    def _deliver(self, demand: Demand) -> None:
        """Under `delivered`, the earlier periods count as delivered in full."""
        spec, demand.not_before = demand.spec, self._time
        key = "delivered_in_all" if spec.name in self._spec.delivered_in_all else "delivered"
        path, given = ("now", key, spec.name), getattr(self._spec, key).get(spec.name)
        period = min(spec.periods - 1, self._time // ticks(spec.period)) if key == "delivered" else 0
        if key != "delivered" and spec.name in self._spec.delivered:
            self._mistakes.add(path, f"{spec.name} is under 'delivered' too. Keep one of them.")
        if given is None:
            self._warn_of_none_delivered(demand, period)
        for mine in (given := given or {}):
            self._mistakes.knows("mine", mine, spec.mines, (*path, mine))
        away = {
            row.trip - 1 for row in self._spec.consists if row.fleet == spec.name and row.trip and not row.returning
        }
        for mine, all_turns in demand.turns_to.items():
            turns = [turn for turn in all_turns if turn not in away]
            earlier = sum(demand.turns[turn].period < period for turn in turns)
            if given.get(mine, 0) > len(turns) - earlier:
                message = f"{spec.name} has only {len(turns) - earlier} trips to {mine} from this period on. Lower it."
                self._mistakes.add((*path, mine), message)
            demand.delivered.update((turn, demand.turns[turn]) for turn in turns[: earlier + given.get(mine, 0)])

    def _warn_of_none_delivered(self, demand: Demand, period: int) -> None:
        name, cycles = demand.spec.name, demand.cycles
        trips = (trip for trip in demand.turns if trip.period == period)
        if could := sum(trip.nominal_start + cycles[trip.mine] <= self._time for trip in trips):
            message = (
                f"'delivered' says nothing of {name}, so it is taken to have delivered nothing in this period, though "
                f"it could have made {counted(could, 'trip')} by now. Give its trips to each mine, even if they are 0."
            )
            self._mistakes.warn(("now",), message)

    def _turn_of(self, demand: Demand, row: ConsistPositionSpec, mine: str, is_back: bool, path: KeyPath) -> int | None:
        turns = [turn for turn in demand.turns_to.get(mine, ()) if turn not in demand.under_way]
        turns = [turn for turn in turns if (turn in demand.delivered) == is_back][:: -1 if is_back else 1]
        if row.trip is not None and row.trip - 1 not in turns:
            state = "delivered" if is_back else "yet to be delivered"
            message = f"trip {row.trip} of {row.fleet} is not one to {mine} that is {state}, or is listed twice."
            self._mistakes.add((*path, "trip"), f"{message} Correct it, or leave 'trip' out.")
            return None
        if not turns:
            why = "has delivered no trip from" if is_back else "has no trip left to"
            self._mistakes.add(path, f"{row.fleet} {why} {mine} for this consist. Check 'delivered' and the demand.")
            return None
        return turns[0] if row.trip is None else row.trip - 1

    def _place(self, fleet: int, demand: Demand, row: ConsistPositionSpec, path: KeyPath) -> None:
        spec, mine = demand.spec, row.mine or next(iter(demand.spec.mines))
        if row.mine is None and len(spec.mines) > 1:
            self._mistakes.add(path, f"{spec.name} serves several mines. Give the 'mine' of this consist's trip.")
            return
        if not self._mistakes.knows("mine", mine, spec.mines, (*path, "mine")) or mine not in demand.patterns:
            return
        visits = trip_visits(self._railway, spec, fleet, mine, set()) or []
        loads, unloads = (
            next(n for n, visit in enumerate(visits) if visit.work == w) for w in ("loading", "unloading")
        )
        way_out, way_back = ({visit.section.name for visit in way} for way in (visits[: loads + 1], visits[unloads:]))
        is_back = row.returning or (not row.loaded and row.section in way_back - way_out)
        places = (
            range(unloads, len(visits)) if is_back else range(loads, unloads + 1) if row.loaded else range(loads + 1)
        )
        who = f"{'a loaded' if row.loaded else 'an empty'} consist of {spec.name}"
        found = self._positions.find(visits, places if row.entered else range(1), row, who, path)
        if (turn := self._turn_of(demand, row, mine, is_back, path)) is None or found is None:
            return
        whole, trip = demand.train(turn), demand.turns[turn]
        self._to_service[fleet, turn] = row.trips_to_service
        if not row.entered:
            self._positions.note(whole.name, row, visits[0], False)
            demand.under_way[turn] = whole
            return
        if found.visit.work != "dwell":
            found, row = _at_work(found, row, trip.time_for(found.visit.work), is_back)
        rest, on_line = self._positions.rest_of(whole.name, found, row, path)
        if pattern := trip_over(self._railway, spec, fleet, rest, path, on_line):
            train = Journey(pattern, (), ()).departing(whole.name, self._time, due=whole.costs[0].threshold)
            unloaded = found.visit.dwell - rest[0].dwell if rest[0].work == "unloading" else 0
            demand.under_way[turn] = train
            demand.turns[turn] = trip._replace(
                unload=max(0, trip.unload - unloaded), tonnes=0 if is_back else trip.tonnes
            )


def _at_work(place: Place, row: ConsistPositionSpec, work: int, is_back: bool) -> tuple[Place, ConsistPositionSpec]:
    """At its mine or its dump. The stop is the work, and then any turnaround or other stop."""
    visit, is_loader = place.visit, place.visit.work == "loading"
    has_worked = row.loaded if is_loader else is_back
    if row.stop_left is None and (has_worked or (row.done and row.run_left is None)):
        after = visit.dwell - work
        left = (after * (1 - row.done) if is_back else after) if has_worked else after + work * (1 - row.done)
        row = row.model_copy(update={"stop_left": left / ticks(1), "done": 1})
    if has_worked or (is_loader and row.stop_left is not None):
        # Its coal has left the mine's stock, or is on the pile. Only the time is left.
        visits = [*place.visits[: place.at], visit._replace(work="dwell", stops=True), *place.visits[place.at + 1 :]]
        place = Place(visits, place.at)
    return place, row
