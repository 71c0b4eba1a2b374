"""A scenario from its `now` on. What is under way stands on the line from time 0, and goes on from there then."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ...dispatch.problem import Link, Train
from ..chain.model import Chain, Ship, kilograms
from ..errors import KeyPath
from ..formats.wording import some
from ..now import Now
from ..schema.disturbances import Breakdown
from ..schema.now import ConsistPositionSpec, NowSpec, PositionSpec
from ..schema.times import clock, ticks
from ..schema.trains import TrainSpec
from .fleets import Demand, trip_over, trip_visits
from .on_line import placed_on_line
from .operations import OnLine
from .railway import Railway
from .timetable import Journey, journey_over, visits_of, waiting_for_connection
from .visits import Visit

_MOST_NAMED = 5


class FromNow:
    def __init__(self, railway: Railway, spec: NowSpec) -> None:
        self._railway, self._spec, self._mistakes, self._time = railway, spec, railway.mistakes, ticks(spec.time)
        self._taken: dict[int, str] = {}
        self._on_duty: dict[str, int | None] = {}
        self._stops: list[Breakdown] = []
        self._without_hours: list[str] = []

    def state(self) -> Now:
        if self._without_hours:
            message = (
                f"no 'on_duty' is given for {some(self._without_hours, _MOST_NAMED)}, so a fresh crew is assumed. "
                "Give it if that is wrong."
            )
            self._mistakes.warn(("now",), message)
        return Now(self._time, self._on_duty, tuple(self._stops))

    def _rest_of(
        self, name: str, visits: Sequence[Visit], place: int, row: PositionSpec, path: KeyPath
    ) -> tuple[list[Visit], OnLine | None]:
        """The visits that are left, and where the train stands."""
        visit, done = visits[place], row.done
        if done and visit.dwell and (visit.work != "dwell" or not visit.run):
            visit, done = visit._replace(dwell=round(visit.dwell * (1 - done))), 1
        runs = {track: round(run * (1 - done)) for track, run in visit.runs.items()}
        is_moving = row.stopped_for is None and done < 1 and bool(place or done) and visit.train_class.braking
        visit = visit._replace(runs=runs, done=done, enters_at_speed=bool(is_moving), may_wait=True)
        onward = next((visit.section.name for visit in visits[place + 1 :]), None)
        self._on_duty[name] = None if row.on_duty is None and not (place or done) else ticks(row.on_duty or 0)
        self._without_hours += [name] * bool(visit.train_class.crew and row.on_duty is None and place)
        if row.stopped_for is not None:
            stop = {"kind": "breakdown", "name": "stopped now", "trains": [name], "at": self._spec.time}
            self._stops.append(Breakdown.model_validate(stop | {"duration": row.stopped_for}))
        if not visit.section.tracks:
            return [visit, *visits[place + 1 :]], None
        on_line = placed_on_line(self._railway, visit, onward, row.track, self._taken, name, path)
        return [visit, *visits[place + 1 :]], on_line and on_line._replace(under_tail=_run_over(visits[:place], visit))

    def _place_in(
        self, visits: Sequence[Visit], places: range, row: PositionSpec, who: str, path: KeyPath
    ) -> int | None:
        if not self._railway.knows_section(row.section, (*path, "section")):
            return None
        found = next((place for place in places if visits[place].section.name == row.section), None)
        if found is None:
            ends = f"from '{visits[places[0]].section.name}' to '{visits[places[-1]].section.name}'"
            self._mistakes.add((*path, "section"), f"'{row.section}' is not on the way of {who}, {ends}. Correct it.")
        return found

    def trains(
        self, specs: Sequence[TrainSpec], trains: Sequence[Train], journeys: Sequence[Journey], links: Sequence[Link]
    ) -> tuple[list[Train], list[Link]]:
        """Those that have yet to finish, and the connections that are still to be kept."""
        written = {
            name: (n, train, repeat) for n, train in enumerate(specs) for repeat, name in enumerate(train.names())
        }
        rows: dict[str, int] = {}
        for place, row in enumerate(self._spec.trains):
            path = ("now", "trains", place, "train")
            if self._mistakes.knows("train", row.train, written, path) and rows.setdefault(row.train, place) != place:
                self._mistakes.add(path, f"{row.train} is listed twice. Keep one row.")
        kept: dict[int, tuple[Train, Journey]] = {}
        missing = []
        for number, (train, whole) in enumerate(zip(trains, journeys, strict=True)):
            place, spec, repeat = written[train.name]
            shift, due = ticks(repeat * (spec.every or 0)), train.costs[0].threshold
            departs = ticks(spec.depart) + shift
            if train.name in rows:
                row, path = self._spec.trains[rows[train.name]], ("now", "trains", rows[train.name])
                visits = visits_of(self._railway, spec, ("trains", place)) or []
                if (at := self._place_in(visits, range(len(visits)), row, train.name, path)) is None:
                    continue
                rest, on_line = self._rest_of(train.name, visits, at, row, path)
                if pattern := journey_over(self._railway, spec, rest, path, on_line):
                    starts = self._time if at or row.done else max(self._time, departs)
                    kept[number] = pattern.departing(train.name, starts, shift, due), pattern
            elif departs >= self._time:
                kept[number] = train, whole
            elif min(due, train.alone()[-1]) > self._time:
                missing.append(train.name)
        if missing:
            message = (
                f"{some(missing, _MOST_NAMED)} should be under way at {clock(self._spec.time)}. "
                "List each under 'trains', "
            )
            self._mistakes.add(("now",), message + "at its origin if it has not left, or take it out of the timetable.")
        return _with_links(kept, journeys, links)

    def fleets(self, demands: Sequence[Demand]) -> None:
        """Each demand goes on after the trips that are done or under way."""
        named = {demand.spec.name: (number, demand) for number, demand in enumerate(demands)}
        for name in self._spec.delivered:
            self._mistakes.knows("fleet", name, named, ("now", "delivered", name))
        for demand in demands:
            self._deliver(demand)
        out: Counter[str] = Counter()
        # Those that are furthest on set out first, and so have the earlier trips.
        for place, row in sorted(enumerate(self._spec.consists), key=lambda consist: not consist[1].loaded):
            path = ("now", "consists", place)
            if self._mistakes.knows("fleet", row.fleet, named, (*path, "fleet")):
                out[row.fleet] += 1
                self._place_consist(*named[row.fleet], row, path)
        for name, count in out.items():
            if count > (size := named[name][1].spec.size):
                message = f"{count} consists of {name} are listed, but it has only {size}. Correct these or its 'size'."
                self._mistakes.add(("now", "consists"), message)

    def _deliver(self, demand: Demand) -> None:
        """The earlier periods count as delivered in full."""
        spec, path = demand.spec, ("now", "delivered", demand.spec.name)
        period, given = min(spec.periods - 1, self._time // ticks(spec.period)), self._spec.delivered.get(spec.name, {})
        demand.not_before = self._time
        for mine in given:
            self._mistakes.knows("mine", mine, spec.mines, (*path, mine))
        for mine, turns in demand.turns_to.items():
            earlier = sum(demand.turns[turn].period < period for turn in turns)
            if given.get(mine, 0) > len(turns) - earlier:
                message = f"{spec.name} has only {len(turns) - earlier} trips to {mine} from this period on. Lower it."
                self._mistakes.add((*path, mine), message)
            demand.delivered.update((turn, demand.turns[turn]) for turn in turns[: earlier + given.get(mine, 0)])

    def _place_consist(self, fleet: int, demand: Demand, row: ConsistPositionSpec, path: KeyPath) -> None:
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
        places = range(loads, unloads + 1) if row.loaded else range(loads + 1)
        is_returning = not row.loaded and (
            row.returning or all(visits[place].section.name != row.section for place in places)
        )
        is_returning &= row.returning or any(visit.section.name == row.section for visit in visits[unloads:])
        who = f"{'a loaded' if row.loaded else 'an empty'} consist of {spec.name}"
        at = self._place_in(visits, range(unloads, len(visits)) if is_returning else places, row, who, path)
        turns = [turn for turn in demand.turns_to.get(mine, ()) if turn not in demand.under_way]
        turns = [turn for turn in turns if (turn in demand.delivered) == is_returning][:: -1 if is_returning else 1]
        if not turns:
            why = "has delivered no trip from" if is_returning else "has no trip left to"
            self._mistakes.add(path, f"{spec.name} {why} {mine} for this consist. Check 'delivered' and the demand.")
        if at is None or not turns:
            return
        if (at == loads and (row.loaded or row.done)) or (at == unloads and is_returning):
            # Its coal has left the mine's stock, or is on the pile. Only the time is left.
            left = visits[at].dwell * (not (row.loaded or is_returning)) * (1 - row.done)
            visits[at] = visits[at]._replace(work="dwell", dwell=round(left), runs=dict.fromkeys(visits[at].runs, 0))
            visits[at], row = visits[at]._replace(stops=True, done=1), row.model_copy(update={"done": 0})
        rest, on_line = self._rest_of(demand.train(turns[0]).name, visits, at, row, path)
        rest[0] = rest[0]._replace(done=max(rest[0].done, visits[at].done))
        if pattern := trip_over(self._railway, spec, fleet, rest, path, on_line):
            whole, trip = demand.train(turns[0]), demand.turns[turns[0]]
            train = Journey(pattern, (), ()).departing(whole.name, self._time, due=whole.costs[0].threshold)
            unload = min(trip.unload, rest[0].dwell) if at == unloads else trip.unload
            demand.under_way[turns[0]] = train
            demand.turns[turns[0]] = trip._replace(unload=unload, tonnes=trip.tonnes * (not is_returning))

    def chain(self, chain: Chain) -> Chain:
        ships = {ship.name: ship for ship in chain.ships}
        listed: dict[str, Ship] = {}
        for place, row in enumerate(self._spec.ships):
            path = ("now", "ships", place)
            if self._mistakes.knows("ship", row.ship, ships, (*path, "ship")):
                ship = ships[row.ship]._replace(gap=None)
                ship = ship.arriving(min(ship.arrive, self._time))
                listed[row.ship] = ship if row.berth is None else _at_berth(ship, row.berth - 1, row.loaded_t)
                for fault in _faults_at_berth(chain, listed[row.ship], list(listed.values())):
                    self._mistakes.add(path, fault)
        gone = [
            name
            for name, ship in ships.items()
            if name not in listed
            and ship.arrive + (port := chain.ports[ship.port]).berthing + port.loading(ship) <= self._time
        ]
        if gone:
            message = (
                f"{some(gone, _MOST_NAMED)} could have been loaded by now, "
                f"and {'are' if gone[1:] else 'is'} assumed to have left. "
            )
            self._mistakes.warn(("now",), message + "List under 'ships' each ship that is still in port.")
        for name in gone:
            del ships[name]
        left = (ships | listed).values()
        here = [ship._replace(gap=None) if ship.arrive <= self._time else ship for ship in left]
        return replace(chain, ships=tuple(sorted(here, key=lambda ship: (ship.berth is None, ship.arrive))))


def _run_over(visits: Sequence[Visit], here: Visit) -> list[Visit]:
    """The last of these, as far back as the train reaches."""
    metres, first = (here.train_class.length_m or 0) - here.done * (here.section.length_m or 0), len(visits)
    while first and metres > 0 and visits[first - 1].section.length_m and not visits[first - 1].reverses:
        first -= 1
        metres -= visits[first].section.length_m or 0
    return list(visits[first:])


def _with_links(
    kept: dict[int, tuple[Train, Journey]], journeys: Sequence[Journey], links: Sequence[Link]
) -> tuple[list[Train], list[Link]]:
    trains, numbers, left = [train for train, _ in kept.values()], {old: new for new, old in enumerate(kept)}, []
    for link in (link for link in links if link.feeder in kept and link.train in kept):
        # Places count from the end of the route, which a train under way still has.
        arrives = [end.start for end in journeys[link.feeder].ends[::-1]].index(link.feeder_operation)
        leaves = [end.stop for end in journeys[link.train].ends[::-1]].index(link.operation)
        feeder, taker = kept[link.feeder][1].ends[::-1], kept[link.train][1].ends[::-1]
        if arrives < len(feeder) and leaves < len(taker):
            before = journeys[link.feeder].train.operations[link.feeder_operation]
            after = kept[link.feeder][0].operations[feeder[arrives].start]
            lag = link.lag - (before.duration - before.dwell) + after.duration - after.dwell
            left.append(Link(numbers[link.feeder], feeder[arrives].start, numbers[link.train], taker[leaves].stop, lag))
            trains[left[-1].train] = waiting_for_connection(trains[left[-1].train], left[-1].operation)
    return trains, left


def _at_berth(ship: Ship, berth: int, loaded_t: float) -> Ship:
    """Products are loaded in the order that they are listed."""
    cargo, on_board = {}, kilograms(loaded_t)
    for product, amount in ship.cargo.items():
        cargo |= {product: amount - on_board} if amount > on_board else {}
        on_board = max(0, on_board - amount)
    return ship._replace(berth=berth, cargo=cargo)


def _faults_at_berth(chain: Chain, ship: Ship, listed: Sequence[Ship]) -> Iterator[str]:
    if ship.berth is None:
        return
    port, berthed = (
        chain.ports[ship.port],
        [in_port for in_port in listed if in_port.port == ship.port and in_port.berth is not None],
    )
    if ship.berth >= port.berths:
        yield f"{ship.port} has no berth {ship.berth + 1}. Correct 'berth'."
    if other := next((at_berth for at_berth in berthed if at_berth.berth == ship.berth and at_berth is not ship), None):
        yield f"{other.name} and {ship.name} are both at berth {ship.berth + 1}. Correct one."
    if not ship.cargo:
        yield f"{ship.name} has all its cargo on board. Lower 'loaded_t', or take the row out."
    for product in ship.cargo:
        wanted, stock = sum(ship.cargo.get(product, 0) for ship in berthed), port.piles[product].stock
        if wanted > stock:
            yield (
                f"{ship.name} is being loaded, but the ships at the berths still need {wanted / 1000:,.10g} t of "
                f"{product} and the pile has {stock / 1000:,.10g} t. Raise its 'stock_t', or put the ship at anchor."
            )
