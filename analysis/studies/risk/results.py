"""The tables, the summary and the files of `risk`."""

import math
from typing import Any

import numpy as np
import pandas as pd

from ....scenarios.variants import as_yaml_with_ranges
from ...experiments.measuring.long_run import significant
from ...experiments.uncertainty.sampling import as_run
from ..shared.limits import name_of
from ..shared.results import Results, with_ends
from .choices import Choices
from .risk import PERCENTILES, Risk, ends_of


def _inputs(found: Risk) -> pd.DataFrame:
    rows = []
    for one in found.ranked:
        row = {"name": one.input.name} | dict(zip(("p10", "p90"), map(significant, one.ends), strict=True))
        row |= dict(zip(("at_p10", "at_p90"), map(significant, one.results), strict=True))
        rows.append(row | {"share": round(one.share, 3)})
        if choices := found.choices:
            switch, worth = choices.switch(one.column), choices.effects[one.column].worth_knowing
            rows[-1] |= {"switch_at": significant(switch.at, 4) if switch else math.nan}
            rows[-1] |= {"worth_knowing": significant(worth, 3)}
    return pd.DataFrame(rows)


def _choices(choices: Choices) -> pd.DataFrame:
    rows = [
        (choices.names[n], *map(significant, choices.range_of(n)), round(float(choices.chances[n]), 3))
        for n in choices.ranked
    ]
    return pd.DataFrame(rows, columns=["name", "mean", "p10", "p90", "chance_best"])


def _narrowing(found: Risk) -> pd.DataFrame:
    stated = found.explored.inputs.of(found.explored.unnarrowed)
    rows = [(one.input.name, *map(significant, (*ends_of(stated[:, one.column]), *one.ends))) for one in found.ranked]
    return pd.DataFrame(rows, columns=["name", "stated_p10", "stated_p90", "p10", "p90"])


def _draws(found: Risk) -> pd.DataFrame:
    inputs = found.explored.inputs
    table = pd.DataFrame(inputs.of(as_run(found.model.draws)), columns=[one.name for one in inputs.inputs])
    table.insert(len(table.columns), found.measure, np.round(found.model.means, 4), allow_duplicates=True)
    return table


def results_of(found: Risk) -> Results:
    explored, model = found.explored, found.model
    tables = {"inputs": _inputs(found), "draws": _draws(found)}
    facts: dict[str, Any] = {"dispatcher": found.main.case.policy.label, "measure": found.measure}
    facts |= {f"p{share}": significant(value) for share, value in zip(PERCENTILES, found.percentiles, strict=True)}
    facts |= {"draws": len(explored.run), "replications": found.repeats, "spread": found.spread}
    facts |= {"model_error": significant(model.surface.missed, 3)}
    if found.target is not None:
        chances = with_ends("chance", found.chance(found.target))
        facts |= {"target": found.target} | {name: round(share, 3) for name, share in chances.items()}
    if choices := found.choices:
        tables["choices"], facts["best"] = _choices(choices), choices.names[choices.ranked[0]]
    if explored.known:
        tables["narrowing"], facts["explained"] = _narrowing(found), explored.is_explained
    if found.limits:
        rows = [
            (relief.kind, relief.place, name_of(relief), round(chance, 2))
            if relief
            else ("none", "", "", round(chance, 2))
            for relief, chance in found.limits
        ]
        tables["limits"] = pd.DataFrame(rows, columns=["kind", "place", "limit", "chance"])
    files = {} if found.spread is None else {"ranges.yaml": as_yaml_with_ranges(found.railway)}
    return Results(tables, facts, explored.outcomes, files)
