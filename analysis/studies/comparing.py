"""Compare dispatchers, or variants of a railway, over replications that share their random draws."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from statistics import fmean, stdev

import numpy as np
import pandas as pd

from ...scenarios.errors import InputError
from ...scenarios.load import Source, load
from ...scenarios.policies import AnyDispatcher, Recipe
from ...scenarios.scenario import Scenario
from ..results.wording import sign, words
from . import study as shared
from .evidence import enough_runs
from .intervals import Interval, interval
from .measures import Measuring
from .runner import Option, Run, Runner
from .settings import Settings, with_settings
from .study import Study

LEAST_REPLICATIONS, LEAST_FOR_THROUGHPUT = 30, 10
MOST_FOR_PRECISION = 1000
_FIRST_FOR_PRECISION = 20


@with_settings
def compare(
    source: Source | Scenario,
    dispatchers: Sequence[AnyDispatcher] = (),
    *,
    variants: Sequence[Source | Scenario] = (),
    measure: str | None = None,
    precision: float | None = None,
    on_time: Sequence[float | str] = (5, 15),
    settings: Settings,
) -> Study:
    """Run each dispatcher on the input and on each variant, and say which is best by `measure`.

    With `precision`, such as 0.02, runs are added until every interval of the measure is within that share of the
    first option's mean; `replications` is then the most to make.
    """
    base = load(source)
    how, measure = shared.measuring(base, settings, measure or shared.usual_measure(base), on_time)
    railways = [base, *map(load, variants)]
    for railway in railways:
        shared.check_measure(measure, railway, how)
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"the precision is {precision}. Give a share between 0 and 1, such as 0.02 for 2%.")
    options, names = _options(railways, [dispatchers] if isinstance(dispatchers, str) else dispatchers)
    runner = Runner(base, how, settings)
    count, most = least_replications(how), settings.replications or MOST_FOR_PRECISION
    if precision is not None:
        count = min(most, _FIRST_FOR_PRECISION)
        while count < most and Comparison(options, runner.runs(options, range(count))).precision(measure) > precision:
            count = min(most, math.ceil(count * 1.5))
        runner.settings = replace(settings, replications=settings.replications and count)
    comparison = Comparison(options, enough_runs(runner, options, measure, count))
    count = len(comparison.runs[0])
    for railway in railways[1:]:
        runner.warnings.update(dict.fromkeys(railway.warnings))
    finding = comparison.finding(measure)
    if precision is not None and comparison.precision(measure) > precision:
        finding += f" {count} replications did not reach the precision of {precision:.1%}."
    if unlike := [railway.name for railway in railways if railway.disturbances != base.disturbances]:
        finding += f" {' and '.join(unlike)} met other disturbances than {base.name}, which counts in the difference."
    facts = {"study": "compare", "name": base.name, "measure": measure, "replications": count}
    facts |= {"options": [option.label for option in options], "precision": precision}
    timing = {
        option.label: sum(run.get("seconds", 0) for run in runs) / max(1, sum(run.get("decisions", 0) for run in runs))
        for option, runs in zip(options, comparison.runs, strict=True)
    }
    every_run = [run for runs in comparison.runs for run in runs]
    return shared.conclude(runner, finding, comparison.tables(names), facts, every_run, timing=timing)


def least_replications(how: Measuring) -> int:
    return LEAST_FOR_THROUGHPUT if how.sustained else LEAST_REPLICATIONS


def _distinct(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    return [name if seen.update([name]) or seen[name] == 1 else f"{name} #{seen[name]}" for name in names]


def _options(
    railways: Sequence[Scenario], dispatchers: Sequence[AnyDispatcher]
) -> tuple[list[Option], list[dict[str, str]]]:
    options, names = [], []
    for railway, variant in zip(railways, _distinct([railway.name for railway in railways]), strict=True):
        policies = [Recipe.of(dispatcher, railway) for dispatcher in dispatchers or [None]]
        for policy, dispatcher in zip(policies, _distinct([policy.label for policy in policies]), strict=True):
            label = dispatcher if len(railways) == 1 else variant if len(policies) == 1 else f"{variant}, {dispatcher}"
            options.append(Option(label, railway, policy))
            names.append({"dispatcher": dispatcher, "variant": variant})
    return options, names


class Comparison:
    def __init__(self, options: Sequence[Option], runs: Sequence[Sequence[Run]]) -> None:
        self._options, self.runs = options, runs
        self._pairs = list(combinations(range(len(options)), 2))
        self._exact = not any(option.is_random for option in options)

    def mean(self, option: int, measure: str) -> Interval:
        return interval(shared.values(self.runs[option], measure), exact=self._exact)

    def difference(self, option: int, other: int, measure: str) -> Interval:
        return interval(shared.differences(self.runs[option], self.runs[other], measure), len(self._pairs), self._exact)

    def precision(self, measure: str) -> float:
        """The widest half of an interval, as a share of the first option's mean."""
        found = [self.difference(*pair, measure) for pair in self._pairs] or [self.mean(0, measure)]
        widest = max((own.high - own.mean for own in found if not math.isnan(own.high)), default=0)
        return widest and widest / max(1e-9, abs(self.mean(0, measure).mean))

    def finding(self, measure: str) -> str:
        labels, scenario = [option.label for option in self._options], self._options[0].scenario
        # An option that failed on some days would look better for it, so those that never failed come first.
        failures = [sum("failure" in run for run in runs) for runs in self.runs]
        ranked = [n for n in range(len(labels)) if shared.values(self.runs[n], measure)]
        ranked.sort(key=lambda n: (failures[n] > 0, -sign(measure) * self.mean(n, measure).mean))
        if not ranked:
            return "No run finished."
        best, what = ranked[0], words(measure)
        own = shared.with_interval(self.mean(best, measure), measure, scenario)
        rivals = [n for n in ranked[1:] if failures[n] == 0 or failures[best]]
        if not rivals:
            return f"{labels[best]} gives a mean {what} of {own}."
        more_is_better = sign(measure) > 0
        gains = {
            n: self.difference(best, n, measure) if more_is_better else self.difference(n, best, measure)
            for n in rivals
        }
        tied = [labels[n] for n in rivals if not gains[n].low > 0]
        beaten = [
            f"{labels[n]} by {shared.with_interval(gains[n], measure, scenario)}" for n in rivals if gains[n].low > 0
        ]
        lead = f"{labels[best]} is best, with a mean {what} of {own}."
        if tied:
            alike = f"{', '.join([labels[best], *tied[:-1]])} and {tied[-1]}"
            lead = f"The runs cannot tell {alike} apart by {what}; {labels[best]} gives {own}."
        return lead + (f" It beats {', and '.join(beaten)}." if beaten else "")

    def tables(self, names: Sequence[dict[str, str]]) -> dict[str, pd.DataFrame]:
        measures = list(dict.fromkeys(m for runs in self.runs for run in runs for m in run.get("all", ())))
        blank = dict.fromkeys(["total_delay", "weighted_delay", *measures])
        replications = [
            {"dispatcher": name["dispatcher"], "replication": number, **blank, **run.get("all", {})}
            | {"variant": name["variant"], "failure": run.get("failure")}
            for name, runs in zip(names, self.runs, strict=True)
            for number, run in enumerate(runs)
        ]
        differences = [
            (self._options[b].label, self._options[a].label, measure, *found[:3], found.excludes_zero)
            for measure in measures
            for a, b in self._pairs
            if not math.isnan((found := self.difference(b, a, measure)).mean)
        ]
        columns = ["option", "against", "measure", "difference", "low", "high", "distinct"]
        return {
            "replications": pd.DataFrame(replications),
            "measures": self._spreads(False),
            "classes": self._spreads(True),
            "differences": pd.DataFrame(differences, columns=columns),
        }

    def _spreads(self, by_class: bool) -> pd.DataFrame:
        rows = []
        for option, runs in zip(self._options, self.runs, strict=True):
            found: dict[tuple[str, ...], list[float]] = {}
            for run in runs:
                groups = (
                    {(name,): own for name, own in run.get("classes", {}).items()}
                    if by_class
                    else {(): run.get("all", {})}
                )
                for group, measures in groups.items():
                    for measure, value in measures.items():
                        found.setdefault((*group, measure), []).extend([] if value is None else [value])
            failed = sum("failure" in run for run in runs)
            for key, own in found.items():
                if own:
                    spread = stdev(own) if len(own) > 1 else 0.0 if self._exact else math.nan
                    figures = (fmean(own), *interval(own, exact=self._exact)[1:3], spread, float(np.quantile(own, 0.9)))
                    rows.append((option.label, *key, *(round(number, 6) for number in figures), len(own), failed))
        keys = ["class", "measure"] if by_class else ["measure"]
        return pd.DataFrame(rows, columns=["option", *keys, "mean", "low", "high", "sd", "p90", "runs", "failed"])
