"""The length, mass and power that a fleet's wagons and locomotives give to the classes of its trains."""

import math
from collections.abc import Iterator, Mapping, Sequence

from ..errors import Mistakes
from ..schema.scenario import ClassSpec, FleetSpec, ScenarioSpec

_ROUNDING = 1e-3
"""A class that is this close to its fleet agrees with it."""
_WORDS = {"length_m": "a length of {} m", "mass_t": "a mass of {} t", "power_kw": "{} kW", "force_kn": "{} kN"}


def class_of_train(train_class: ClassSpec, fleet: FleetSpec, is_loaded: bool) -> ClassSpec:
    """The class as it is for this fleet's empty or loaded trains."""
    figures = _figures(train_class, fleet, is_loaded)
    return train_class.model_copy(update=figures) if figures else train_class


def _figures(train_class: ClassSpec, fleet: FleetSpec, is_loaded: bool) -> dict[str, float]:
    """Only a class that moves by physics has a mass, and only one without a constant acceleration has power."""
    wagons, locomotives = fleet.wagons, fleet.locomotives
    if wagons is None:
        return {}
    totals = {
        "length_m": wagons.count * wagons.length_m,
        "mass_t": wagons.count * (wagons.tare_t + (wagons.payload_t if is_loaded else 0)),
    }
    for key in _WORDS:
        if locomotives and (each := getattr(locomotives, key)):
            totals[key] = totals.get(key, 0) + locomotives.count * each
    felt = ["length_m"] if not train_class.braking else ["length_m", "mass_t"] if train_class.acceleration else _WORDS
    return {key: round(totals[key], 6) for key in felt if key in totals}


def with_classes_of_fleets(spec: ScenarioSpec, mistakes: Mistakes) -> ScenarioSpec:
    """A class takes the figures of the longest and heaviest train that any fleet runs in it."""
    classes = {}
    for name, written in spec.classes.items():
        trains = [
            (number, fleet, is_loaded)
            for number, fleet in enumerate(spec.fleets)
            for is_loaded, of_train in enumerate((fleet.empty, fleet.loaded))
            if of_train == name and fleet.wagons
        ]
        for number, fleet, is_loaded in trains:
            for message in _disagreements(name, written, fleet, bool(is_loaded)):
                mistakes.add(("classes", name), message, unless_spoilt=[("fleets", number)])
        formed = [class_of_train(written, fleet, bool(is_loaded)) for _, fleet, is_loaded in trains] or [written]
        classes[name] = max(formed, key=lambda train: (train.length_m or 0, train.mass_t or 0))
        if not all(train.can_move for train in formed):
            mend = ". Give its fleet's 'locomotives' a 'power_kw' and a 'force_kn'" if trains else ""
            needs = "'braking' needs 'acceleration', or else 'mass_t', 'power_kw', 'force_kn' and 'resistance'"
            mistakes.add(("classes", name), f"{needs}{mend}.", unless_spoilt=[("classes", name), ("fleets",)])
            classes[name] = written.model_copy(update={"braking": None})
    return spec.model_copy(update={"classes": classes})


def _disagreements(name: str, train_class: ClassSpec, fleet: FleetSpec, is_loaded: bool) -> Iterator[str]:
    for key, figure in _figures(train_class, fleet, is_loaded).items():
        stated = getattr(train_class, key)
        trains = f"{'loaded' if is_loaded else 'empty'} trains" if key == "mass_t" else "trains"
        theirs = f"the {trains} of fleet '{fleet.name}' have {_WORDS[key].format(f'{figure:,.10g}')}"
        if stated is not None and not math.isclose(stated, figure, rel_tol=_ROUNDING):
            ours = f"class '{name}' has {_WORDS[key].format(f'{stated:,.10g}')}"
            yield f"{ours}, but {theirs} by their wagons and locomotives. Remove '{key}' from the class."
        elif key == "force_kn" and train_class.effort:
            yield f"class '{name}' has an 'effort', and {theirs} by their locomotives' 'force_kn'. Keep one."


def flattering(before: Sequence[FleetSpec], after: Sequence[FleetSpec]) -> Iterator[str]:
    """A warning for each fleet whose trains now carry more, and take no longer to load or to unload."""
    fleets = {fleet.name: fleet for fleet in before}
    for new in after:
        if (old := fleets.get(new.name)) is None:
            continue
        raised = [mine for mine in new.mines if mine in old.mines and new.payload_to(mine) > old.payload_to(mine)]
        fixed = {}
        if any(not new.load_tph_at(mine) and 0 < new.load_time(mine) == old.load_time(mine) for mine in raised):
            fixed["load"] = "'load_tph'"
        if any(not new.unload_tph and 0 < new.unload_time(mine) == old.unload_time(mine) for mine in raised):
            fixed["unload"] = "'unload_tph'"
        if fixed:
            gain = max(new.payload_to(mine) / old.payload_to(mine) for mine in raised) - 1
            yield (
                f"the trains of '{new.name}' carry {100 * gain:.3g}% more, but {' and '.join(fixed)} in the same fixed "
                f"time, which overstates the gain; give the fleet {' and '.join(fixed.values())} in place of "
                f"{'those times' if len(fixed) > 1 else 'that time'}."
            )


def rolling_too_well(
    before: Mapping[str, ClassSpec], after: Mapping[str, ClassSpec], fleets: Sequence[FleetSpec]
) -> Iterator[str]:
    """A class's resistance is that of a whole train, so it does not follow the wagons."""
    for name in dict.fromkeys(name for fleet in fleets if fleet.wagons for name in (fleet.empty, fleet.loaded)):
        old, new = before.get(name), after[name]
        if old and new.resistance and new.resistance == old.resistance and (new.mass_t or 0) > (old.mass_t or 0):
            yield f"the trains of class '{name}' are heavier, but have the same 'resistance'; raise that too."
