"""The findings of `compare` and `sweep`."""

import math
from statistics import fmean, stdev

import numpy as np
import pandas as pd

from ....scenarios.scenario import Scenario
from ...experiments.measuring.intervals import interval
from ..shared.amounts import listed, place_of, with_interval, words
from ..shared.assumptions import assumed
from ..shared.results import Results
from .comparison import Comparison, Ranking


def _mean(found: Comparison, option: int, measure: str) -> str:
    return with_interval(found.mean(option, measure), measure, found.options[0].scenario)


def _gain(found: Comparison, option: int, other: int, measure: str) -> str:
    return with_interval(found.gain(option, other, measure), measure, found.options[0].scenario)


def _untold(found: Comparison) -> list[str]:
    """The measures that came first, and could not tell the options apart."""
    return list(map(words, found.measures[: found.measures.index(found.measure)]))


def _ranked(found: Comparison, ranking: Ranking) -> str:
    labels, measure, best = [option.label for option in found.options], ranking.measure, ranking.order[0]
    mean = _mean(found, best, measure)
    if len(ranking.order) == 1:
        return f"{labels[best]} gives a mean {words(measure)} of {mean}."
    said = f"{labels[best]} is best, with a mean {words(measure)} of {mean}."
    if ranking.leaders[1:]:
        alike = listed([labels[n] for n in ranking.leaders], 99)
        said = f"The runs cannot tell {alike} apart by {words(measure)}. The mean of {labels[best]} is {mean}."
    beaten = [f"{labels[n]} by {_gain(found, best, n, measure)}" for n in ranking.order if n not in ranking.leaders]
    return said + (f" It beats {', and '.join(beaten)}." if beaten else "")


def _later_rankings(found: Comparison) -> str:
    said = "".join(f" Among those that lead, {_ranked(found, ranking)}" for ranking in found.rankings[1:])
    if untold := _untold(found):
        said += f" The runs cannot tell any option from another by {' or '.join(untold)}."
    return said


def _against_yardstick(found: Comparison, yardstick: int) -> str:
    labels = [option.label for option in found.options]
    said = (
        f" As a yardstick, {labels[yardstick]} knows every disturbance in advance and gives "
        f"{_mean(found, yardstick, found.measure)}. It is a search and no proof, so more may be possible."
    )
    base, shares = found.shares_of_gain(yardstick) or (0, {})
    parts = [
        f"{labels[n]} gets {share.mean:.0%}" + (f" ({share.low:.0%} to {share.high:.0%})" * (share.low < share.high))
        for n, share in shares.items()
    ]
    return said + (f" Of its gain over {labels[base]}, {listed(parts, 99)}." if parts else "")


def _gains(found: Comparison) -> dict[str, pd.DataFrame]:
    labels, rows = [option.label for option in found.options], []
    for yardstick in found.yardsticks:
        base, shares = found.shares_of_gain(yardstick) or (0, {})
        rows += [(labels[n], labels[base], labels[yardstick], found.measure, *share[:3]) for n, share in shares.items()]
    columns = ["option", "against", "yardstick", "measure", "share", "low", "high"]
    return {"gains": pd.DataFrame(rows, columns=columns)} if found.yardsticks else {}


def of_options(found: Comparison, base: Scenario) -> str:
    if not found.rankings:
        return "No run finished."
    said = _ranked(found, found.rankings[0]) + _later_rankings(found)
    said += "".join(_against_yardstick(found, yardstick) for yardstick in found.yardsticks)
    if found.lacks_precision:
        said += f" {len(found.runs[0])} replications did not reach the precision of {found.precision:.1%}."
    railways = {entry.variant: entry.scenario for entry in found.entries}.values()
    if unlike := [railway.name for railway in railways if railway.disturbances != base.disturbances]:
        said += f" {' and '.join(unlike)} had other disturbances than {base.name}, and the difference includes that."
    return said + assumed(found.options[0])


def of_values(found: Comparison, vary: str) -> str:
    if not found.rankings:
        return "No run finished."
    (measure, order, leaders), labels = found.rankings[0], [option.label for option in found.options]
    best, worst = order[0], order[-1]
    first, *_, last = sorted(labels, key=place_of)
    said = f"As {vary} goes from {first} to {last}, the mean {words(measure)} "
    if len(leaders) == len(order):
        said += f"stays near {_mean(found, best, measure)}, and the runs cannot tell the values apart."
    else:
        said += f"is best at {listed([labels[n] for n in sorted(leaders)], 99)}, with {_mean(found, best, measure)}, "
        said += f"and worst at {labels[worst]}, with {_mean(found, worst, measure)}. "
        said += f"The difference is {_gain(found, best, worst, measure)}."
    return said + _later_rankings(found) + assumed(found.options[0])


def _label(found: Comparison, option: int | None) -> str | None:
    return None if option is None else found.options[option].label


def compare_results(found: Comparison, base: Scenario) -> Results:
    facts = {"study": "compare", "name": base.name, "measure": found.measure, "replications": len(found.runs[0])}
    facts |= {"options": [option.label for option in found.options], "precision": found.precision}
    timing = {
        option.label: sum(run.seconds for run in runs) / max(1, sum(run.decisions for run in runs))
        for option, runs in zip(found.options, found.runs, strict=True)
    }
    every_run = [run for runs in found.runs for run in runs]
    facts |= {"best": _label(found, found.best)}
    facts |= {
        "rankings": [
            {"measure": ranking.measure, "leader": _label(found, ranking.order[0])} for ranking in found.rankings
        ]
    }
    facts |= {"yardsticks": [_label(found, n) for n in found.yardsticks]} if found.yardsticks else {}
    return Results(_tables(found) | _gains(found), facts, every_run, timing=timing)


def sweep_results(found: Comparison, base: Scenario, vary: str) -> Results:
    every = _tables(found)
    tables = {
        "sweep": every["measures"].rename(columns={"option": "value"}),
        "replications": every["replications"].rename(columns={"variant": "value"}),
        "differences": every["differences"].rename(columns={"option": "value"}),
    }
    worst = next(
        (ranking.order[-1] for ranking in found.rankings[:1] if ranking.order[-1] not in ranking.leaders), None
    )
    facts = {"study": "sweep", "name": base.name, "vary": vary, "measure": found.measure}
    facts |= {"replications": len(found.runs[0]), "dispatcher": found.options[0].policy.label}
    facts |= {"values": [option.label for option in found.options]}
    facts |= {"best": _label(found, found.best), "worst": _label(found, worst)}
    return Results(tables, facts, [run for runs in found.runs for run in runs])


def _tables(found: Comparison) -> dict[str, pd.DataFrame]:
    measures = list(dict.fromkeys(measure for runs in found.runs for run in runs for measure in run.measures))
    blank = dict.fromkeys(["total_delay", "weighted_delay", *measures])
    replications = [
        {"dispatcher": entry.dispatcher, "replication": number, **blank, **run.measures}
        | {"variant": entry.variant, "failure": run.failure}
        for entry, runs in zip(found.entries, found.runs, strict=True)
        for number, run in enumerate(runs)
    ]
    differences = [
        (found.options[b].label, found.options[a].label, measure, *difference[:3], difference.excludes_zero)
        for measure in measures
        for a, b in found.pairs
        if not math.isnan((difference := found.difference(b, a, measure)).mean)
    ]
    columns = ["option", "against", "measure", "difference", "low", "high", "distinct"]
    return {
        "replications": pd.DataFrame(replications),
        "measures": _spreads(found, by_class=False),
        "classes": _spreads(found, by_class=True),
        "differences": pd.DataFrame(differences, columns=columns),
    }


def _spreads(found: Comparison, by_class: bool) -> pd.DataFrame:
    rows = []
    for option, runs in zip(found.options, found.runs, strict=True):
        samples: dict[tuple[str, ...], list[float]] = {}
        for run in runs:
            classes = {(name,): measures for name, measures in run.classes.items()}
            for group, measures in (classes if by_class else {(): run.measures}).items():
                for measure, value in measures.items():
                    samples.setdefault((*group, measure), []).extend([] if value is None else [value])
        failed = sum(bool(run.failure) for run in runs)
        for key, sample in samples.items():
            if sample:
                spread = stdev(sample) if len(sample) > 1 else 0.0 if found.is_exact else math.nan
                ends = interval(sample, exact=found.is_exact)[1:3]
                figures = (fmean(sample), *ends, spread, float(np.quantile(sample, 0.9)))
                rows.append((option.label, *key, *(round(number, 6) for number in figures), len(sample), failed))
    keys = ["class", "measure"] if by_class else ["measure"]
    return pd.DataFrame(rows, columns=["option", *keys, "mean", "low", "high", "sd", "p90", "runs", "failed"])
