"""What happens from `now` on, what do the stoppages cost, and which way of recovering is best?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ....scenarios.errors import InputError
from ....scenarios.policies import AnyDispatcher
from ....scenarios.scenario import Scenario
from ....scenarios.schema.distributions import TimeDistribution
from ....scenarios.schema.disturbances import Breakdown, OnSections, labelled
from ....scenarios.schema.times import ticks
from ...experiments.measuring.from_now import SPELLS, ForecastRun, Wait, orders
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import usual_measures
from ...experiments.measuring.samples import differences
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ..compare.comparison import Comparison, entries_of

_REPLICATIONS, _OF_SLOW_DISPATCHERS = 100, 20
_FOLLOWED_MINUTES, _DRAWN_MINUTES = 3 * 1440, 1440
_LEAST_QUEUE, _OF_THE_PEAK, _CALM_MINUTES = 0.05, 0.2, 180
"""The railway is back to normal once the extra trains that stand are fewer than these, and stay so for that long."""


@dataclass(frozen=True)
class Forecast:
    comparison: Comparison
    chosen: int
    """The option that the forecast is for: the first that no other clearly beats."""
    stoppages: Sequence[str]
    without_them: Sequence[Outcome]
    orders: Sequence[Wait]
    """In a run in which nothing more goes wrong."""
    last_end: int
    """When the last stoppage is expected to end."""

    @property
    def option(self) -> Case:
        return self.comparison.options[self.chosen]

    @property
    def runs(self) -> Sequence[Outcome]:
        return self.comparison.runs[self.chosen]

    def change(self, measure: str, sign: int = 1) -> Interval:
        """What the stoppages add to it; with a negative sign, what they take."""
        if not self.stoppages:
            return interval([0], exact=True)
        more, less = (self.runs, self.without_them)[::sign]
        return interval(differences(more, less, measure), exact=self.comparison.is_exact)

    def back_to_normal(self) -> int | None:
        """None if that is beyond the time that was followed."""
        method, starts = self.option.method, self.option.scenario.starts
        assert isinstance(method, ForecastRun)
        pairs = zip(self.runs, self.without_them, strict=False)
        curves = [np.subtract(a.standing, b.standing) for a, b in pairs if a.standing and b.standing]
        if not curves:
            return None if self.stoppages else starts
        extra, calm = np.mean(curves, axis=0), math.ceil(ticks(_CALM_MINUTES) / method.spell)
        most = max(_LEAST_QUEUE, _OF_THE_PEAK * min(1, extra.max()))
        for spell in range(math.ceil((self.last_end - starts) / method.spell), SPELLS - calm):
            if extra[spell] <= most and extra[spell : spell + calm].mean() <= most:
                return starts + spell * method.spell
        return None


def _stoppages(base: Scenario) -> tuple[Scenario, dict[str, int]]:
    """The scenario without what is stopped or shut at `now`, and when each of those is expected to end."""
    now, problem, ends, labels = base.starts, base.problem, {}, []
    for label, spec in labelled(base.disturbances):
        if isinstance(spec, Breakdown | OnSections) and spec.at is not None and spec.duration:
            start, (middle, longest) = (
                ticks(spec.at),
                (ticks(spec.duration.quantile(quantile)) for quantile in (0.5, 0.999)),
            )
            if start <= now < start + longest:
                what = ", ".join(spec.trains if isinstance(spec, Breakdown) else spec.sections) or label
                ends[f"the {'stop' if spec in base.now.stops else spec.kind.replace('_', ' ')} of {what}"] = (
                    start + middle
                )
                labels.append(label)
    closures = []
    for closure in problem.closures:
        if closure.when.holds(now):
            over = closure.when.spell_from(now)[1]
            ends[f"the closure of {base.whole(problem.resources[closure.resource].section)}"] = over
            closure = closure._replace(when=closure.when.after(over))
        closures += [closure] if closure.when.parts else []
    problem = replace(problem, closures=tuple(closures))
    return replace(base.leaving_out(*labels), problem=problem), ends


def _expected(base: Scenario) -> Scenario:
    """Each stoppage takes its median time, and nothing else happens by chance."""
    fixed = tuple(
        spec.model_copy(
            update={"duration": TimeDistribution(distribution="observed", values=(spec.duration.quantile(0.5),))}
        )
        for spec in base.disturbances
        if isinstance(spec, Breakdown | OnSections) and spec.at is not None and ticks(spec.at) <= base.starts
        if spec.duration
    )
    return replace(base.undisturbed(), disturbances=fixed)


def forecasts(runner: Runner, dispatchers: Sequence[AnyDispatcher], orders_for: float) -> Iterator[Forecast]:
    base = runner.base
    if base.network is None:
        raise InputError(f"{base.name}: a forecast needs a scenario with a network and 'now'. Use run or compare.")
    if not (base.tree or {}).get("now"):
        runner.doubt("no now")
    calm, ends = _stoppages(base)
    last_end = max([base.starts, *ends.values()])
    followed = _FOLLOWED_MINUTES * math.ceil(max(1, 3 * (last_end - base.starts) / ticks(_FOLLOWED_MINUTES)))
    method = ForecastRun(ticks(orders_for), ticks(_DRAWN_MINUTES), ticks(followed) // SPELLS)
    entries = entries_of([base], dispatchers)
    options = [Case(entry.label, base, entry.policy, method) for entry in entries]
    is_slow = any(option.policy.looks_ahead(base) for option in options)
    days = range(runner.settings.replications or (_OF_SLOW_DISPATCHERS if is_slow else _REPLICATIONS))
    runner.expect(len(days) * (len(options) + bool(ends)))
    comparison = Comparison(entries, options, runner.runs(options, days), usual_measures(base))
    chosen = min(comparison.rankings[-1].leaders) if comparison.rankings else 0
    option = options[chosen]
    without = runner.runs([replace(option, label="without the stoppages", railway=calm)], days)[0] if ends else []
    expected = replace(option, railway=_expected(base)).first_run(runner.settings.seed)
    if expected.stuck:
        raise InputError("\n".join([f"{base.name}: the trains cannot all finish from here.", *expected.stuck[:30]]))
    yield Forecast(
        comparison, chosen, list(ends), without, orders(expected, base.starts + method.orders_within), last_end
    )
