"""Turn a route into a graph of operations: one for each choice of track, holding all that the train covers."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...dispatch.problem import Operation, Use
from ...networks.section import Direction, Section
from ..schema.scenario import ClassSpec
from ..schema.times import ticks

MOST_OPERATIONS = 100_000


class Visit(NamedTuple):
    """One section of a route, and what the train does there. Times are ticks."""

    section: Section
    direction: Direction | None
    leg: int
    class_name: str
    train_class: ClassSpec
    run: int
    dwell: int = 0
    leave_from: int = 0
    work: str = "dwell"
    may_wait: bool = True
    reverses: bool = False


class TooManyChoicesError(Exception):
    """The train covers so many sections with parallel tracks that its graph would not fit in memory."""


class _Covered(NamedTuple):
    """A track under the train. The head must go `metres` past the end of its section to draw the tail off it."""

    visit: int
    track: int
    metres: float
    ahead: bool = False
    """The train has reversed, and will run over it again."""


_Stand = tuple[_Covered, ...]
"""What a train covers when its head is at the end of a section: the head's track comes last."""


class Graph(NamedTuple):
    operations: tuple[Operation, ...]
    first: tuple[int, ...]
    """The number of the first operation of each visit, and of the exit."""


def build_graph(visits: Sequence[Visit], first_resource: Mapping[str, int], headway: int) -> Graph:
    """Operations for the entry, every way to stand in each visit, and the exit."""
    layers: list[dict[_Stand, list[_Stand]]] = [{(): []}]
    size = 0
    for number in range(len(visits)):
        layer: dict[_Stand, list[_Stand]] = {}
        for stand, following in layers[-1].items():
            following.extend(_next_stands(visits, number, stand))
            layer.update((after, []) for after in following)
        layers.append(layer)
        size += len(layer)
        if size > MOST_OPERATIONS:
            raise TooManyChoicesError
    numbers: list[dict[_Stand, int]] = []
    total = 0
    for layer in layers:
        numbers.append({stand: total + place for place, stand in enumerate(layer)})
        total += len(layer)

    paces = _paces(visits)
    start = visits[0]
    operations = [
        Operation(0, tuple(numbers[1].values()), train_class=start.class_name, priority=start.train_class.priority)
    ]
    for number, visit in enumerate(visits):
        for stand, following in layers[number + 1].items():
            uses = []
            for covered in stand:
                section = visits[covered.visit].section
                tail = _tail_time(visits, paces, number + 1, covered.metres)
                uses.append(Use(first_resource[section.name] + covered.track, tail + headway, tail))
            head = uses[-1]
            inside = number > 0 and visits[number - 1].section.whole == visit.section.whole
            already_there = inside or (
                number > 0
                and any(
                    _holds(visits, before, visit.section)
                    for before, afters in layers[number].items()
                    if stand in afters
                )
            )
            operations.append(
                Operation(
                    duration=visit.run + visit.dwell,
                    successors=tuple(numbers[number + 2][after] for after in following) or (total,),
                    uses=tuple(use for use, at in zip(uses, stand, strict=True) if visits[at.visit].section.tracks),
                    earliest=visits[number - 1].leave_from if number else 0,
                    no_wait=not visit.may_wait,
                    restart=ticks(visit.train_class.stop_penalty),
                    enters=() if already_there else (head.resource,),
                    head=head,
                    dwell=visit.dwell,
                    work=visit.work,
                    leg=visit.leg,
                    train_class=visit.class_name,
                    priority=visit.train_class.priority,
                )
            )
    last = operations[-1]
    operations.append(Operation(0, (), earliest=visits[-1].leave_from, leg=last.leg, train_class=last.train_class))
    return Graph(tuple(operations), (*(min(layer.values()) for layer in numbers[1:]), total))


def _holds(visits: Sequence[Visit], stand: _Stand, section: Section) -> bool:
    return any(visits[covered.visit].section is section for covered in stand)


def _next_stands(visits: Sequence[Visit], number: int, stand: _Stand) -> list[_Stand]:
    """The ways to stand in visit `number`, best first: clear of other sections, on the shortest track that fits."""
    visit = visits[number]
    section = visit.section
    if number and visits[number - 1].reverses:
        stand = (*(covered._replace(ahead=True) for covered in stand[:-1]), stand[-1])
    own = [covered.track for covered in stand if visits[covered.visit].section is section]
    stands = []
    for track in own or section.tracks_for(visit.direction) or range(len(section.tracks)):
        room = section.room_m(track)
        behind = []
        for covered in stand:
            if visits[covered.visit].section is section:
                continue
            if covered.ahead and own:
                behind.append(covered)
            elif room is not None and covered.metres > room:
                behind.append(_Covered(covered.visit, covered.track, covered.metres - room))
        stands.append((*behind, _Covered(number, track, visit.train_class.length_m or 0)))
    return sorted(stands, key=lambda stand: (len(stand), section.room_m(stand[-1].track) or float("inf")))


def _paces(visits: Sequence[Visit]) -> list[float]:
    """Ticks a metre in each visit and beyond the last. Where no speed is known, the one before carries on."""
    paces = [0.0]
    for visit in visits:
        speed = visit.section.top_speed(visit.train_class.speed_kmh)
        if visit.section.length_m and visit.run:
            paces.append(visit.run / visit.section.length_m)
        elif speed is not None and (visit.run or visit.section.speed_kmh or not paces[-1]):
            paces.append(ticks(60) / (1000 * speed))
        else:
            paces.append(paces[-1])
    return [*paces[1:], paces[-1]]


def _tail_time(visits: Sequence[Visit], paces: Sequence[float], following: int, metres: float) -> int:
    """How long the head takes to go `metres` into visit `following`, or past the end of the route."""
    time = round(metres * paces[following])
    if following < len(visits) and visits[following].run:
        return min(time, visits[following].run)
    return time
