"""A warning for each kind of doubt."""

from collections.abc import Callable

from ....scenarios.formats.wording import counted
from ....scenarios.policies import FORESIGHT
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ...experiments.running.runner import Doubt
from ...findings.finding import Statement, says
from ..programme.purchases import NEARLY
from .amounts import duration, in_words, listed, words


def _too_few(count: int, label: str | None, seen: int) -> str:
    why = f"'{in_words(label)}' struck only {counted(seen, 'time')}" if label else "a few bad runs dominate"
    return f"{count} replications are too few to trust the intervals, because {why}. Give more with --replications."


def _labels(labels: list[str]) -> str:
    return listed(list(map(in_words, labels)))


def _runs(share: float) -> str:
    return "every run" if share == 1 else f"{share:.0%} of the runs"


_WARNINGS: dict[str, Callable[..., str]] = {
    "too few runs": _too_few,
    "few runs asked": lambda count: (
        f"{counted(count, 'replication')} {'is' if count == 1 else 'are'} too few to trust the answer or its "
        "intervals. Give more with --replications, or leave it out."
    ),
    "no now": lambda: "The scenario has no 'now', so the forecast starts at time 0 with an empty railway.",
    "foresight": lambda: FORESIGHT,
    "happens once": lambda what: (
        f"This study is of the long run, so it leaves out what happens only once: {_labels(what)}. "
        "Give it 'every' or 'when' if it recurs."
    ),
    "short run": lambda length, needed: (
        f"Each run counts {duration(length / TICKS_PER_MINUTE)}, but something in the scenario lasts or repeats over "
        f"{duration(needed / TICKS_PER_MINUTE)}. The runs may hold too much or too little of it, so the figures may "
        "be off."
    ),
    "pile without ships": lambda pile: (
        f"No ship takes from the pile {pile}, so the study assumes that it never fills. Add its 'ships'."
    ),
    "overloaded": lambda where, dispatcher: (
        f"{where} is overloaded under {dispatcher}. Its queues keep growing for as long as trains keep coming, so its "
        "delay depends on the length of the run. Lower the traffic, or use 'capacity' to find what the line sustains."
    ),
    "trains crowded out": lambda share: (
        f"With unlimited demand, one route gets only {share:.0%} of its timetabled trains through. Some of the "
        "tonnes are won by crowding those trains out. Give them a higher 'priority', and use --dispatcher priority."
    ),
    "unmet": lambda where, share, why: f"In {share:.0%} of the runs of {where}, {why}",
    "ships cap the tonnes": lambda name: (
        f"Every ship of {name} is served in the end, so more capacity cannot ship more tonnes. "
        "Use --measure throughput or time_in_port."
    ),
    "consists stand idle": lambda name, measure, better: (
        f"In {name} consists may stand idle at their base, and the {words(measure)} leaves that time out. An option "
        f"that moves less coal can therefore look better. Judge by --measure {better} too."
    ),
    "demand caps the tonnes": lambda where, share: (
        f"Demand caps the tonnes of {where}. In {_runs(share)} it delivers all that is asked, so more capacity "
        "cannot add tonnes there. Use --measure throughput."
    ),
    "idle end": lambda warning: warning,
    "sized for trips": lambda fleet: (
        f"This sizes the fleet {fleet} for the trips of its demand. To size it for the ships, "
        "use --measure time_in_port."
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
        "kind under 'build'. To price another track, its section also needs a length."
    ),
    "ships queue": lambda: (
        "Today the ships get less cargo than they come for, so their queue would grow for ever. There is then no "
        "yearly figure for their demurrage, and the benefits leave it out. Its saving would be on top of them."
    ),
    "too slow to search": lambda names: (
        f"The search leaves out {listed(names)}, because its runs are so slow. Try it with --dispatcher, or in a "
        "short list of --candidates."
    ),
    "close years": lambda years: (
        f"The demand of {'years' if years[1:] else 'year'} {listed(list(map(str, years)))} is very close to the "
        "capacity, so a purchase may be needed a year earlier or later. Use --margin to keep some capacity spare."
    ),
    "near miss": lambda year, owned, saving: (
        f"A programme that costs {saving:.0%} less very nearly works. "
        f"In year {year} it has {owned or 'bought nothing'}, "
        f"and seems to fall short of the demand by under {NEARLY:.0%}. The runs cannot be sure of so small a gap, so "
        "check that railway with throughput."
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
        "chosen under --budget. To let them compete, list --candidates with a 'cost' for each."
    ),
}


def stated(doubt: Doubt) -> Statement:
    return says(_WARNINGS[doubt.kind](**doubt.facts), kind=doubt.kind, **doubt.facts)
