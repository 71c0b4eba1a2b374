"""The findings of `fleet`."""

import pandas as pd

from ...experiments.measuring.measures import measure_named
from ...results.rounding import figure
from ..shared.amounts import amount, counted, duration, with_interval, words
from ..shared.assumptions import of_the_demand, of_the_timetable
from ..shared.results import Results, with_ends
from .fleet_goal import FleetGoal
from .fleet_size import FleetSize, Size


def _share(size: Size) -> str:
    chance = size.chance
    spread = f" (95% interval {chance.low:.0%} to {chance.high:.0%})" if chance.low < chance.high else ""
    return f"{chance.mean:.0%} of runs{spread}"


def for_the_demand(found: FleetSize) -> str:
    spec, enough, fewer = found.base.fleets[found.fleet], found.enough, found.one_fewer
    goal = f"meet the demand of the fleet {spec.name} with a chance of {found.confidence:.0%}"
    if not found.has_deadline:
        goal = f"keep up with {'the demand of' if spec.runs_its_demand else 'the ships for'} the fleet {spec.name}"

    period = duration(spec.period)

    def rate(size: Size) -> str:
        return f"{figure(size.tonnes.mean / spec.periods)} t in {period}"

    if enough is None:
        best = max(found.sizes, key=lambda size: (size.chance.mean, size.tonnes.mean))
        said = f"No number of consists up to {found.sizes[-1].size} can {goal}"
        said += f"{', and more have stopped helping' * found.is_complete}. The best size is {best.size}, which "
        met = f"delivers {figure(best.tonnes.mean)} t and meets it in {_share(best)}."
        said += met if found.has_deadline else f"sustains {rate(best)}."
    elif found.has_deadline:
        said = f"The fewest consists that {goal} is {enough.size}: they do in {_share(enough)}."
        said += f" With {fewer.size} it is met in {_share(fewer)}." if fewer else ""
    else:
        said = f"The fewest consists that {goal} is {enough.size}. With unlimited demand they sustain {rate(enough)}"
        said += f", and {fewer.size} would sustain {rate(fewer)}." if fewer else "."
    if not found.has_deadline:
        said += (
            f" The demand is {figure(found.demand / spec.periods)} t in {period}. A fleet keeps up if its backlog of "
        )
        said += f"trips does not grow in the long run.{of_the_timetable(found.base)}{of_the_demand(found.base)}"
    said += " The runs cannot rule out that one consist more or fewer is right. Add replications." * (not found.is_sure)
    return f"{said} The dispatcher is {found.policy.label}."


def demand_results(found: FleetSize) -> Results:
    facts = {"study": "fleet", "dispatcher": found.policy.label, "name": found.base.name}
    facts |= {"fleet": found.base.fleets[found.fleet].name, "confidence": found.confidence}
    facts |= {"replications": len((found.enough or found.sizes[-1]).runs), "size": found.enough and found.enough.size}
    rows = [
        {"size": size.size, **with_ends("chance", size.chance), **with_ends("tonnes", size.tonnes)}
        | with_ends("cycle_time", size.cycle_time)
        for size in found.sizes
    ]
    return Results({"sizes": pd.DataFrame(rows)}, facts, [run for size in found.sizes for run in size.runs])


def for_the_goal(found: FleetGoal) -> str:
    (measure, target, confidence), base, enough = found.goal, found.base, found.enough
    fleet = base.fleets[found.fleet].name

    def gives(size: int) -> str:
        chance = "" if target is None else f", and the target in {found.chance(size).mean:.0%} of runs"
        return f"{size} give{'s' * (size == 1)} {with_interval(found.mean(size), measure, base)}{chance}"

    if target is None:
        wanted = f"come within {amount(found.tolerance, measure, base)} of the best mean {words(measure)}"
    else:
        side = "at least" if measure_named(measure).sign > 0 else "at most"
        wanted = f"keep the {words(measure)} {side} {amount(target, measure, base)} with a chance of {confidence:.0%}"
    if enough is None:
        said = f"With up to {counted(max(found.runs), 'consist')} the fleet {fleet} cannot {wanted}"
        said += f"{', and more have stopped helping' * found.is_complete}: {gives(found.best)}."
    else:
        sizes = dict.fromkeys([enough, enough - 1, found.best if target is None else enough])
        said = f"The fewest consists of the fleet {fleet} that {wanted} is {enough}: "
        said += f"{'; '.join(gives(size) for size in sizes if size in found.runs)}."
    return f"{said} The dispatcher is {found.policy.label}."


def goal_results(found: FleetGoal) -> Results:
    measure, rows = found.goal.measure, []
    for size in sorted(found.runs):
        rows.append({"size": size} | with_ends(measure, found.mean(size)))
        rows[-1] |= with_ends("cycle_time", found.mean(size, "cycle_time"))
        rows[-1] |= {} if found.goal.target is None else with_ends("chance", found.chance(size))
    facts = {"study": "fleet", "name": found.base.name, "dispatcher": found.policy.label}
    facts |= {"fleet": found.base.fleets[found.fleet].name, "replications": len(found.runs[found.best])}
    facts |= found.goal._asdict() | {"size": found.enough}
    return Results({"sizes": pd.DataFrame(rows)}, facts, [run for runs in found.runs.values() for run in runs])
