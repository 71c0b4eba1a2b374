"""Mistakes and doubts about trains that move by physics."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from ....dispatch.problem import Operation, Problem
from ....networks.network import Network
from ...errors import KeyPath, Mistakes
from ...schema.scenario import ClassSpec, ScenarioSpec
from .graph import Stall
from .passages import MOST_PULL

_MOST_PLACES_NAMED = 5


def check_classes(spec: ScenarioSpec, network: Network, mistakes: Mistakes) -> None:
    for name, described in spec.classes.items():
        path = ("classes", name)
        if described.braking and described.stop_penalty:
            mistakes.warn(
                path, f"physics gives the cost of a stop for '{name}'; remove 'stop_penalty', which is unused."
            )
        if described.braking and not described.acceleration and described.resistance is None:
            mistakes.warn(path, f"'{name}' rolls without any resistance, and so too well; give it 'resistance'.")
        if described.power_kw and not (described.force_kn or described.effort):
            mistakes.warn(path, f"'{name}' is taken to start at {MOST_PULL:g} m/s² on the level; give it 'force_kn'.")
        for doubt in _unlikely(described):
            mistakes.warn(path, f"'{name}' has {doubt}, which no train has; check the figures and their units.")
    graded = [section.name for section in network.sections.values() if any(point.gradient for point in section.points)]
    if graded and not any(
        train_class.braking and not train_class.acceleration for train_class in spec.classes.values()
    ):
        message = f"no train feels the gradient of '{graded[0]}'; give a class 'braking', 'mass_t' and 'power_kw'."
        mistakes.warn(("classes",), message)


def _unlikely(spec: ClassSpec) -> Iterator[str]:
    """The bounds lie beyond a light engine on one side, and beyond the heaviest ore train on the other."""
    force = max([spec.force_kn or 0, *(row[1] for row in spec.effort)])
    mass, drag = spec.mass_t, spec.resistance[0] if spec.resistance else 0
    for amount, unit, least, most in (
        (force, "kN", 0.01, 5),
        (spec.power_kw, "kW", 0.05, 120),
        (drag, "kN of resistance", 0, 0.3),
    ):
        if mass and amount and not least <= amount / mass <= most:
            yield f"{amount:,.10g} {unit} on a mass of {mass:,.10g} t"
    if (spec.speed_kmh or 0) > 600:
        yield f"a speed of {spec.speed_kmh:,.10g} km/h"


def tell_stalls(
    stalls: Iterable[Stall], told: set[tuple[str, str, bool]], defined_at: Mapping[str, KeyPath], mistakes: Mistakes
) -> None:
    """Each place once for each class, however many trains pass it."""
    new = []
    for stall in sorted(stalls, key=lambda stall: stall.after is not None):
        class_name, section, _, _, after, _ = stall
        if (class_name, section, True) in told or (key := (class_name, after or section, after is None)) in told:
            continue
        told.add(key)
        new.append(stall)
    for class_name, section, metres, slope, after, _ in new[:_MOST_PLACES_NAMED]:
        where = f"{max(0, metres):,.0f} m into '{section}', on {1000 * slope:.3g} per mille"
        if after is None:
            mend = "Give it more force or power, or less mass, or check the gradient."
            mistakes.add(defined_at[section], f"a train of class '{class_name}' stalls {where}. {mend}")
        else:
            mistakes.warn(
                defined_at[after],
                f"a train of class '{class_name}' that is stopped or slowed in '{after}' cannot get going {where}, "
                "so it is held before that place until it can run through. After a breakdown or a planned stop there, "
                "it is taken to be helped on at 5 km/h.",
            )
    if rest := list(dict.fromkeys(f"'{stall.after}'" for stall in new[_MOST_PLACES_NAMED:] if stall.after)):
        classes = " or ".join(dict.fromkeys(f"'{stall.class_name}'" for stall in new[_MOST_PLACES_NAMED:]))
        mistakes.warn(("classes",), f"nor can a train of class {classes} get going after a stop in {', '.join(rest)}.")


def stranding_stops(problem: Problem) -> list[tuple[str, str]]:
    """The class and the section, for each signal at which a train may be stopped and cannot get going again."""
    found: dict[tuple[str, int, str | None], str] = {}
    for operations in (graph.operations for graph in problem.graphs):
        for operation in operations:
            for onward in (operations[number] for number in operation.successors if not operation.no_wait):
                if operation.head and _stalls_from_rest(operations, onward):
                    key = operation.train_class, operation.head.resource, problem.section_of(onward)
                    found[key] = problem.resources[operation.head.resource].section
    return [(name, section) for (name, *_), section in found.items()]


def stranding(operations: Sequence[Operation]) -> set[int]:
    """The operations at whose end a train has no need to stop, and could not get going if it did."""
    return {
        number
        for number, operation in enumerate(operations)
        if operation.motion
        and not (operation.no_wait or operation.motion.passage.stops or number in operations[0].successors)
        and any(_stalls_from_rest(operations, operations[onward]) for onward in operation.successors)
    }


def _stalls_from_rest(operations: Sequence[Operation], operation: Operation) -> bool:
    speed = 0.0
    while (motion := operation.motion) and speed != motion.speed:
        run = motion.passage.run(speed)
        if run.stalled_at is not None and (motion.passage.cells.scales == 1).any():
            return True
        operation, speed = operations[operation.successors[0]], run.speed_at(run.asks)
    return False
