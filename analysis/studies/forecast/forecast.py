"""What happens from `now` on, what do the stoppages cost, and which way of recovering is best?"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from ....dispatch.problem import NEVER
from ....scenarios.errors import InputError
from ....scenarios.policies import AnyDispatcher
from ....scenarios.schema.times import ticks
from ...experiments.measuring.from_now import SPELLS, ForecastRun, Wait, orders
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.measuring.measures import usual_measures
from ...experiments.measuring.samples import differences
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ..compare.comparison import Comparison, entries_of
from .recovery import Recovery, recovery
from .stoppages import stoppages

_REPLICATIONS, _OF_SLOW_DISPATCHERS = 100, 20
_FOLLOWED_MINUTES, _DRAWN_MINUTES = 3 * 1440, 1440


@dataclass(frozen=True)
class Forecast:
    comparison: Comparison
    chosen: int
    """The option that the forecast is for: the first that no other clearly beats."""
    stoppages: Sequence[str]
    without_them: Sequence[Outcome]
    orders: Sequence[Wait]
    """In a run in which nothing more goes wrong."""
    reopens: int
    """When the last closure among the stoppages ends."""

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

    @cached_property
    def back_to_normal(self) -> Recovery | None:
        """None if that is beyond the time that was followed."""
        method, starts = self.option.method, self.option.scenario.starts
        assert isinstance(method, ForecastRun)
        if not self.stoppages:
            return Recovery(starts, starts, starts, starts)
        return recovery(self.runs, self.without_them, starts, method.spell, self.reopens)


def forecasts(runner: Runner, dispatchers: Sequence[AnyDispatcher], orders_for: float) -> Iterator[Forecast]:
    base = runner.base
    if base.network is None:
        raise InputError(f"{base.name}: a forecast needs a scenario with a network and 'now'. Use run or compare.")
    if not (base.tree or {}).get("now"):
        runner.doubt("no now")
    stopped = stoppages(base, base.starts + ticks(orders_for))
    last_end = max([base.starts, *(end for end in stopped.ends.values() if end < NEVER)])
    followed = _FOLLOWED_MINUTES * math.ceil(max(1, 3 * (last_end - base.starts) / ticks(_FOLLOWED_MINUTES)))
    method = ForecastRun(ticks(orders_for), ticks(_DRAWN_MINUTES), ticks(followed) // SPELLS, stopped.labels)
    entries = entries_of([base], dispatchers)
    options = [Case(entry.label, base, entry.policy, method) for entry in entries]
    is_slow = any(option.policy.looks_ahead(base) for option in options)
    days = range(runner.settings.replications or (_OF_SLOW_DISPATCHERS if is_slow else _REPLICATIONS))
    runner.expect(len(days) * (len(options) + bool(stopped.ends)))
    comparison = Comparison(entries, options, runner.runs(options, days), usual_measures(base))
    chosen = min(comparison.rankings[-1].leaders) if comparison.rankings else 0
    option = options[chosen]
    calm = replace(option, label="without the stoppages", railway=stopped.without)
    without = runner.runs([calm], days)[0] if stopped.ends else []
    expected = replace(option, railway=stopped.as_expected).first_run(runner.settings.seed)
    if expected.stuck:
        raise InputError("\n".join([f"{base.name}: the trains cannot all finish from here.", *expected.stuck[:30]]))
    yield Forecast(
        comparison,
        chosen,
        list(stopped.ends),
        without,
        orders(expected, base.starts + method.orders_within),
        stopped.reopens,
    )
