"""From a row of `now` to what is left of a train's route, and the tracks that it stands on."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from ...errors import KeyPath
from ...now import Waiting
from ...schema.disturbances import Breakdown
from ...schema.now import NowSpec, PositionSpec
from ...schema.times import ticks
from ..on_line import placed_on_line
from ..operations import OnLine
from ..railway import Railway
from ..visits import Visit
from .past import Clearing


class Place(NamedTuple):
    """A route, by the detour that the train has taken if any, and the visit that the train is in."""

    visits: list[Visit]
    at: int

    @property
    def visit(self) -> Visit:
        return self.visits[self.at]


class Positions:
    def __init__(self, railway: Railway, spec: NowSpec) -> None:
        self._railway, self._spec, self._mistakes = railway, spec, railway.mistakes
        self.taken: dict[int, str] = {}
        self.on_duty: dict[str, int | None] = {}
        self.done: dict[str, float] = {}
        self.without_hours: list[str] = []
        self.stops: list[Breakdown] = []
        self.waiting: dict[str, Waiting] = {}
        self.drives_from: dict[str, int] = {}
        """The trains that run their present block from when they were given it, which is before `now`."""
        self.standing: set[str] = set()
        self.turns: dict[str, int] = {}
        self.clearing: list[Clearing] = []
        """What the trains must have left a moment ago, to be where they are."""
        self.open_choices: dict[KeyPath, tuple[str, list[int]]] = {}
        """The rows without a `track` where that may matter, each with its train and the tracks that it could have."""
        self._named: dict[str, set[int]] = {}
        for row in (*spec.trains, *spec.consists):
            self._named.setdefault(row.section, set()).update([row.track - 1] if row.track else ())

    def find(
        self, visits: list[Visit], places: range, row: PositionSpec, who: str, path: KeyPath, kept: Collection[str] = ()
    ) -> Place | None:
        """Among those places of the route, or else on a detour between them. None goes round a section that is kept."""
        if not self._railway.knows_section(row.section, (*path, "section")):
            return None

        def candidates() -> Iterator[Place]:
            yield from (Place(visits, place) for place in places)
            for detour in self._railway.detours(visits, kept, path):
                way = [*visits[: detour.leaves + 1], *detour.visits, *visits[detour.rejoins :]]
                if detour.leaves in places and detour.rejoins in places:
                    yield from (Place(way, detour.leaves + 1 + step) for step in range(len(detour.visits)))

        there = [place for place in candidates() if place.visit.section.name == row.section]
        fitting = (p for p in there if row.leg in (None, p.visit.leg) and row.direction in (None, p.visit.direction))
        if (found := next(fitting, None)) is None:
            ends = f"from '{visits[places[0]].section.name}' to '{visits[places[-1]].section.name}'"
            how = " with that 'leg' and 'direction'" if there else ""
            message = f"'{row.section}' is not on the way of {who}{how}, {ends}. Correct it."
            self._mistakes.add((*path, "section"), message)
        return found

    def note(self, name: str, row: PositionSpec, visit: Visit, has_left: bool) -> None:
        """What does not depend on the tracks."""
        self.done[name] = visit.done or row.done
        self.on_duty[name] = None if row.on_duty is None and not has_left else ticks(row.on_duty or 0)
        if visit.train_class.crew and row.on_duty is None and has_left:
            self.without_hours.append(name)
        if row.stopped_for is not None:
            stop = {"kind": "breakdown", "name": "stopped now", "trains": [name], "at": self._spec.time}
            self.stops.append(Breakdown.model_validate(stop | {"duration": row.stopped_for}))
        if row.waited is not None:
            self.waiting[name] = Waiting(ticks(self._spec.time) - ticks(row.waited), row.passed_over, row.let_pass)
        if row.turn is not None:
            self.turns[name] = row.turn

    def rest_of(self, name: str, place: Place, row: PositionSpec, path: KeyPath) -> tuple[list[Visit], OnLine | None]:
        """The visits that are left, and where the train stands."""
        before, ahead = place.visits[: place.at], _given_tracks(place.visits[place.at + 1 :], row)
        visit = _left_of(place.visit, row, bool(before))
        self.note(name, row, visit, bool(before or visit.done))
        self.standing.update([name] if row.waited else ())
        if row.block is not None and row.block > (blocks := visit.section.blocks or 1):
            self._mistakes.add((*path, "block"), f"'{row.section}' has no block {row.block}, only {blocks}. Lower it.")
        if before and self._spec.clearing is None:
            self.clearing += self._just_left(name, before[-1], place.visit, visit, row)
        if row.given_at is not None:
            if not visit.train_class.braking or row.given_at > self._spec.time:
                message = "'given_at' is a time up to now, for a train that moves by physics. Use 'done' in its place."
                self._mistakes.add((*path, "given_at"), message)
            self.drives_from[name] = ticks(row.given_at)
        behind, speed = _run_over(before, visit, row), round(row.given_kmh / 3.6, 3) * (row.given_at is not None)
        if not visit.section.tracks:
            # It holds no track here, but may still have some to clear, or come in at speed.
            is_placed = speed or any(left.train == name for left in self._spec.clearing or ())
            return [visit, *ahead], OnLine(0, (), behind, speed) if is_placed else None
        if row.track is None and len({visit.section.tracks[track] for track in visit.runs}) > 1:
            self.open_choices[path] = name, [track + 1 for track in visit.runs]
        onward, spoken_for = ahead[0].section.name if ahead else None, self._named[row.section]
        on_line = placed_on_line(
            self._railway, visit, onward, row.track, self.taken, name, path, before, row.tracks, spoken_for
        )
        return [visit, *ahead], on_line and on_line._replace(under_tail=behind, speed=speed)

    def _just_left(self, name: str, behind: Visit, whole: Visit, rest: Visit, row: PositionSpec) -> Iterator[Clearing]:
        """The headway behind a train that runs through. Where it had a choice of tracks, none is assumed."""
        track = (row.tracks or {}).get(behind.section.name, min(behind.runs) + 1 if len(behind.runs) == 1 else 0) - 1
        if track < 0 or not behind.section.tracks or track not in behind.runs:
            return
        left = ticks(self._spec.time) - (whole.run + whole.dwell - rest.run - rest.dwell) - ticks(row.waited or 0)
        share = min(1, (whole.train_class.length_m or 0) / whole.section.length_m) if whole.section.length_m else 0
        for use in self._railway.signals.uses(behind.in_blocks()[-1], track, round(share * whole.run)):
            yield Clearing(use.resource, left + use.release, name)


def is_about_stop(visit: Visit) -> bool:
    """Whether `done` is a share of the stop, and not of the running before it."""
    return bool(visit.dwell) and (visit.work != "dwell" or visit.dwell >= visit.run)


def _left_of(whole: Visit, row: PositionSpec, has_come: bool) -> Visit:
    done, dwell, train_class = row.done, whole.dwell, whole.train_class
    if done and is_about_stop(whole) and row.run_left is None and row.stop_left is None:
        done, dwell = 1, round(dwell * (1 - done))
    if row.given_at is not None:
        count = len(whole.in_blocks())
        block = min(count, row.block or 1) - 1
        runs = {track: run - run * block // count for track, run in whole.runs.items()}
        return whole._replace(runs=runs, whole_runs=whole.runs, done=block / count, block=block, may_wait=True)
    if row.waited is not None:
        done, dwell = done or 1, 0 if row.block in (None, whole.section.blocks) else dwell
    if row.stop_left is not None:
        done, dwell = done or 1, ticks(row.stop_left)
    done = max(done, whole.done)
    runs = {track: round(run * (1 - done)) for track, run in whole.runs.items()}
    if row.run_left is not None:
        run = whole.runs.get((row.track or 0) - 1, whole.run)
        done, runs = max(0, 1 - ticks(row.run_left) / run) if run else 1, dict.fromkeys(runs, ticks(row.run_left))
        train_class = train_class.model_copy(update={"reversal": 0}) if whole.reverses else train_class
    count = len(whole.in_blocks())
    block = min(count - 1, int(done * count) if row.block is None else row.block - 1)
    done = min(max(done, block / count), (block + 1) / count)
    is_moving = row.stopped_for is None and row.waited is None and done < 1 and bool(has_come or done)
    return whole._replace(
        runs=runs,
        whole_runs=whole.runs,
        dwell=dwell,
        done=done,
        block=block,
        train_class=train_class,
        enters_at_speed=bool(is_moving and train_class.braking),
        may_wait=True,
    )


def _given_tracks(ahead: list[Visit], row: PositionSpec) -> list[Visit]:
    """The next visits, each kept to the track that the train has there already."""
    given = dict(row.tracks or {})
    for place, visit in enumerate(ahead):
        if visit.section.name not in given:
            break
        ahead[place] = _on_given_track(visit, given.pop(visit.section.name))
    return ahead


def _run_over(visits: Sequence[Visit], here: Visit, row: PositionSpec) -> list[Visit]:
    """The last of these, as far back as the train reaches from where it begins."""
    metres, first = (here.train_class.length_m or 0) - here.done * (here.section.length_m or 0), len(visits)
    metres += (row.given_kmh / 3.6) ** 2 / (2 * here.train_class.braking) if here.train_class.braking else 0
    while first and metres > 0 and visits[first - 1].section.length_m and not visits[first - 1].reverses:
        first -= 1
        metres -= visits[first].section.length_m or 0
    return [_on_given_track(visit, (row.tracks or {}).get(visit.section.name, 0)) for visit in visits[first:]]


def _on_given_track(visit: Visit, track: int) -> Visit:
    return visit._replace(runs={track - 1: visit.runs[track - 1]}) if track - 1 in visit.runs else visit
