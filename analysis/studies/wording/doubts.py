"""A warning for each kind of doubt."""

from collections.abc import Callable

from ....scenarios.policies import FORESIGHT
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ..running.runner import Doubt
from .amounts import counted, duration, listed, words


def _too_few(count: int, label: str | None, seen: int) -> str:
    why = f"'{label}' struck only {counted(seen, 'time')}" if label else "a few bad days make most of the spread"
    return f"{count} replications are too few for the intervals to hold, as {why}; give more with --replications."


def _runs(share: float) -> str:
    return "every run" if share == 1 else f"{share:.0%} of the runs"


_WARNINGS: dict[str, Callable[..., str]] = {
    "too few runs": _too_few,
    "no now": lambda: "The scenario has no 'now', so the forecast starts at time 0 with an empty railway.",
    "foresight": lambda: FORESIGHT,
    "happens once": lambda what: (
        f"A steady state leaves out what happens once: {listed(what)}; give it 'every' if it recurs."
    ),
    "short run": lambda length, needed: (
        f"Each run counts {duration(length / TICKS_PER_MINUTE)}, which is too short to give a fair share to what lasts "
        f"or takes {duration(needed / TICKS_PER_MINUTE)} to come round. The figures may be off by what that costs."
    ),
    "pile without ships": lambda pile: (
        f"No ship takes from the pile {pile}, so it counts as never full; add its 'ships'."
    ),
    "overloaded": lambda where, dispatcher: (
        f"{where} is overloaded under {dispatcher}: its queues keep growing for as long as trains keep coming, so its "
        "delay only measures how long the run is; lower the traffic, or see what 'capacity' says that it sustains."
    ),
    "trains crowded out": lambda share: (
        f"With unlimited demand, one route gets only {share:.0%} of its timetabled trains through, so the tonnes are "
        "partly won at their cost; give those trains a higher 'priority', and use --dispatcher priority."
    ),
    "unmet": lambda where, share, why: f"In {share:.0%} of the runs of {where}, {why}",
    "ships cap the tonnes": lambda name: (
        f"Every ship of {name} is served in the end, so the list of ships caps the tonnes shipped; "
        "use --measure throughput or time_in_port."
    ),
    "consists stand idle": lambda name, measure, better: (
        f"In {name} consists may stand idle at their base, which the {words(measure)} leaves out, so what moves less "
        f"coal can look better; judge by --measure {better} too."
    ),
    "demand caps the tonnes": lambda where, share: (
        f"Demand caps the tonnes of {where}: in {_runs(share)} it delivers all that is asked, and there more capacity "
        "cannot show in the tonnes; use --measure throughput."
    ),
    "idle end": lambda warning: warning,
    "sized for trips": lambda fleet: (
        f"This sizes the fleet {fleet} for the trips of its demand; for the ships, use --measure time_in_port."
    ),
    "eats the stock": lambda fleet, size: (
        f"With {counted(size, 'consist')}, the fleet {fleet} does not keep up with its demand, and the ships are "
        "served from the opening stock. Leave out --measure to find the size that keeps up."
    ),
    "more under less demand": lambda: (
        "The railway delivers more under today's demand than with unlimited demand, because trains that are sent as "
        "soon as they can be get in one another's way. So the sustained figure is not the most that it can carry."
    ),
    "no timetable": lambda: (
        "No train on this railway runs to a timetable. The starts differ only by where the consists happen to be, so "
        "choose the moment on the day, from their real positions."
    ),
    "not priced": lambda names: (
        f"These have no cost, so they cannot be chosen: {listed(names)}. Give each candidate a 'cost', or price its "
        "kind under 'build'; another track also needs its section's length."
    ),
    "counted every time": lambda what, times: (
        f"The run stands for {times:,.0f} in a year, so what happens once is counted as often: {listed(what)}. "
        "Take it out if it does not recur."
    ),
    "close years": lambda years: (
        f"The demand of {'years' if years[1:] else 'year'} {listed(list(map(str, years)))} is too close to the "
        "capacity "
        "to be sure of, so a purchase may be needed a year earlier or later. Use --margin to keep room."
    ),
    "not recovered": lambda after: (
        f"The cost is still changing {duration(after)} after the line opens again, so the railway has not recovered. "
        "The figures hold only up to then."
    ),
    "ships of one week": lambda: (
        "The starts are ranked for the first ships of the scenario and its opening stocks. Other ships may favour "
        "another start."
    ),
    "no cost": lambda changes: (
        f"Changes of the kind {' or '.join(changes)} have no cost in km of track, so they are ranked but not "
        "chosen under --budget; list --candidates with a 'cost' to weigh them too."
    ),
}


def warning(doubt: Doubt) -> str:
    return _WARNINGS[doubt.kind](**doubt.facts)
