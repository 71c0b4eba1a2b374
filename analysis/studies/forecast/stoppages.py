"""What is stopped or shut at `now`, or is known to be so in the next hours."""

from dataclasses import replace
from typing import NamedTuple

from ....dispatch.problem import NEVER
from ....scenarios.disturbances.incidents import has_lasted, usual_length
from ....scenarios.scenario import Scenario
from ....scenarios.schema.distributions import TimeDistribution
from ....scenarios.schema.disturbances import Breakdown, Failure, SpeedLimit, labelled
from ....scenarios.schema.times import TICKS_PER_MINUTE, clock, ticks


class Stoppages(NamedTuple):
    ends: dict[str, int]
    """By what a finding calls each, when it is expected to end."""
    labels: tuple[str, ...]
    """Of those that are disturbances."""
    reopens: int
    """When the last of the closures ends."""
    without: Scenario
    as_expected: Scenario
    """Each takes its median time, and nothing else happens by chance."""


def stoppages(base: Scenario, until: int) -> Stoppages:
    now, ends, expected = base.starts, dict[str, int](), {}

    def note(what: str, start: int, end: int) -> None:
        name = f"the {what}" if start <= now else f"the {what} from {clock(start / TICKS_PER_MINUTE)}"
        ends[name] = max(end, ends.get(name, 0))

    for label, spec in labelled(base.disturbances):
        if not isinstance(spec, Breakdown | Failure | SpeedLimit) or spec.at is None or spec.duration is None:
            continue
        if now < ticks(spec.at) < until or has_lasted(base, spec) is not None:
            kind, lasts = "stop" if spec in base.now.stops else spec.kind.replace("_", " "), usual_length(base, spec)
            what = ", ".join(spec.trains if isinstance(spec, Breakdown) else spec.sections) or label
            note(f"{kind} of {what}", ticks(spec.at), ticks(spec.at + lasts))
            median = TimeDistribution(distribution="observed", values=(lasts,))
            expected[label] = spec.model_copy(update={"duration": median})
    closures, reopens = [], now
    for closure in base.problem.closures:
        start, end = closure.when.spell_from(now)
        if start < max(until, now + 1):
            note(f"closure of {base.whole(base.problem.resources[closure.resource].section)}", start, end)
            while end < until and (later := closure.when.spell_from(end))[0] < until:
                end = later[1]
            closure, reopens = closure._replace(when=closure.when.after(end)), max(reopens, end * (end < NEVER))
        closures += [closure] if closure.when.parts else []
    without = replace(base.leaving_out(*expected), problem=replace(base.problem, closures=tuple(closures)))
    as_expected = replace(base.undisturbed(), disturbances=tuple(expected.values()))
    return Stoppages(ends, tuple(expected), reopens, without, as_expected)
