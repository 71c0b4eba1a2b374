"""The tables and the summary of a comparison."""

import math
from statistics import fmean, stdev

import numpy as np
import pandas as pd

from ...experiments.measuring.intervals import interval
from ..shared.results import Results
from .comparison import Comparison

FILES = ("replications.csv", "measures.csv", "classes.csv", "differences.csv", "gains.csv")


def label_of(found: Comparison, option: int | None) -> str | None:
    return None if option is None else found.options[option].label


def results_of(found: Comparison) -> Results:
    facts = {"measure": found.measure, "replications": len(found.runs[0])}
    facts |= {"options": [option.label for option in found.options], "precision": found.precision}
    timing = {
        option.label: sum(run.seconds for run in runs) / max(1, sum(run.decisions for run in runs))
        for option, runs in zip(found.options, found.runs, strict=True)
    }
    every_run = [run for runs in found.runs for run in runs]
    facts |= {"best": label_of(found, found.best)}
    facts |= {
        "rankings": [
            {"measure": ranking.measure, "leader": label_of(found, ranking.order[0])} for ranking in found.rankings
        ]
    }
    facts |= {"yardsticks": [label_of(found, n) for n in found.yardsticks]} if found.yardsticks else {}
    return Results(tables_of(found) | _gains(found), facts, every_run, timing=timing)


def _gains(found: Comparison) -> dict[str, pd.DataFrame]:
    labels, rows = [option.label for option in found.options], []
    for yardstick in found.yardsticks:
        base, shares = found.shares_of_gain(yardstick) or (0, {})
        rows += [(labels[n], labels[base], labels[yardstick], found.measure, *share[:3]) for n, share in shares.items()]
    columns = ["option", "against", "yardstick", "measure", "share", "low", "high"]
    return {"gains": pd.DataFrame(rows, columns=columns)} if found.yardsticks else {}


def tables_of(found: Comparison) -> dict[str, pd.DataFrame]:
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
