"""Whether a study has made enough runs, and what in them would make its finding mislead."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import fmean, pstdev

from ...scenarios.scenario import Scenario
from ...scenarios.schema.disturbances import labelled
from ...scenarios.steady import lasts
from ..results.wording import words
from . import study as shared
from .runner import Option, Run, Runner

_SEEN = 25
"""How often each kind of incident must have struck. A third of that is too few to go without a warning."""
_SEEN_TO_NO_EFFECT = 250
"""The same while all runs give one value, since it may be only the longest incidents that cost anything."""
_COCHRAN = 25
"""Student's interval holds once the runs are this many times the square of the skewness."""
_MOST_MOVES, _MOST_RUNS = 600_000, 4000
_DEARER_WHEN_LOOKING_AHEAD = 15


def enough_runs(runner: Runner, options: Sequence[Option], measure: str, least: int) -> list[list[Run]]:
    """As many as the user asked for; or else from `least` on until the intervals can be trusted, within reason."""
    told = runner.settings.replications
    runs = runner.runs(options, range(count := told or least))
    if told is None and not any("failure" in run for own in runs for run in own):
        cost = max(
            own[0]["moves"] * (_DEARER_WHEN_LOOKING_AHEAD if option.policy.looks_ahead(option.scenario) else 1)
            for option, own in zip(options, runs, strict=True)
        )
        while count < (most := min(_MOST_RUNS, _MOST_MOVES // max(1, cost))) and _doubt(options, runs, measure, 1):
            runs = runner.runs(options, range(count := min(most, math.ceil(1.5 * count))))
    if doubt := _doubt(options, runs, measure, 1 / 3):
        runner.warn(
            f"{count} replications are too few for the intervals to hold, as {doubt}; give more with --replications."
        )
    for option, own in zip(options, runs, strict=True):
        warn_if_misleading(runner, option, own, measure)
    return runs


def _doubt(options: Sequence[Option], runs: Sequence[Sequence[Run]], measure: str, strictness: float) -> str | None:
    for option, own in zip(options, runs, strict=True):
        wanted = _SEEN if len(set(shared.values(own, measure))) > 1 else _SEEN_TO_NO_EFFECT
        for label, spec in labelled(option.scenario.disturbances) if option.is_random else ():
            is_rare = getattr(spec, "every", None) is not None or 0 < getattr(spec, "probability", 1) < 1
            seen = sum(run.get("struck", {}).get(label, 0) for run in own)
            if (
                is_rare
                and spec.kind != "extra_train"
                and label not in option.scenario.without
                and (lasts(spec) or measure != "tonnes_a_year")
                and seen < wanted * strictness
            ):
                return f"'{label}' struck only {seen} time{'s' * (seen != 1)}"
    series = [shared.values(own, measure) for own in runs]
    series += [shared.differences(one, other, measure) for one, other in combinations(runs, 2)]
    if any(len(own) < _COCHRAN * strictness * _skewness(own) ** 2 for own in series if own):
        return "a few bad days make most of the spread"
    return None


def _skewness(values: Sequence[float]) -> float:
    mean, spread = fmean(values), pstdev(values)
    return fmean(((value - mean) / spread) ** 3 for value in values) if spread > 1e-9 * (1 + abs(mean)) else 0


def is_overloaded(runs: Sequence[Run]) -> bool:
    return 2 * sum(run.get("overloaded", False) for run in runs) > len(runs)


def warn_if_misleading(runner: Runner, option: Option, runs: Sequence[Run], measure: str) -> None:
    scenario, label = option.scenario, option.label
    where = scenario.name if label in (scenario.name, option.policy.label, "as it is") else f"{scenario.name} ({label})"
    if is_overloaded(runs):
        runner.warn(
            f"{where} is overloaded under {option.policy.label}: its queues keep growing, so its delay only measures "
            "how long the run is; lower the traffic, or see what 'capacity' says that it sustains."
        )
    _warn_of_the_chain(runner, scenario, where, runs, measure)
    met = shared.values(runs, "demand_met")
    if measure == "tonnes" and met and fmean(met) >= 25:
        runner.warn(
            f"Demand caps the tonnes of {scenario.name}, since runs deliver all that is asked, so more capacity cannot "
            "show in them; use --measure throughput."
        )


def _warn_of_the_chain(runner: Runner, scenario: Scenario, where: str, runs: Sequence[Run], measure: str) -> None:
    if unmet := [run["unmet"] for run in runs if "unmet" in run]:
        runner.warn(f"In {100 * len(unmet) / len(runs):.0f}% of the runs of {where}, {unmet[0]}")
    elif measure == "shipped_t":
        runner.warn(
            f"Every ship of {scenario.name} is served in the end, so the list of ships caps the tonnes shipped; "
            "use --measure throughput or ship_wait."
        )
    is_of_trains = measure.endswith("delay") or measure in ("lateness", "journey_time", "cycle_time", "energy_kwh")
    if is_of_trains and scenario.chooses_trips:
        runner.warn(
            f"In {scenario.name} consists may stand idle at their base, which the {words(measure)} leaves out, so what "
            f"moves less coal can look better; judge by --measure {shared.usual_measure(scenario, 'throughput')} too."
        )
