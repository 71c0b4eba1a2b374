"""How well `calibrate` and `validate` do: on made-up records with known delays, and on two real lines.

python benchmarks/calibration.py [recovery] [acceptance] [storms] [sligo] [athlone] [speed]
"""

import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean
from typing import Any

import meetpass
import numpy as np
import pandas as pd
from common import data_folder, print_table, use_test_support
from meetpass.analysis.calibration.chance import Fitted, allowance, compared, day_spread

use_test_support()

from records import (  # noqa: E402
    branching_line,
    busy_line,
    cut,
    judging,
    known_delays,
    line_with_a_fleet,
    long_line,
    mixed_line,
    record_of,
)

SLIGO = data_folder() / "sligo"
LINES = {
    "Busy line, with stops": busy_line,
    "Busy line, freight with no stops": lambda delays=(): busy_line(delays, stops=False),
    "Branching, with blocks and long trains": branching_line,
    "Overloaded line": lambda delays=(): busy_line(delays, every=30, count=14),
    "Twenty loops": long_line,
    "No-wait and over-length trains": mixed_line,
    "Shared with a fleet": line_with_a_fleet,
}


@contextmanager
def calibrated(source: Any, actuals: Any, **options: Any) -> Iterator[tuple[meetpass.Study, Path]]:
    with tempfile.TemporaryDirectory() as folder:
        study = meetpass.calibrate(source, actuals, out=folder, report=False, workers=1, **options)
        yield study, Path(folder, "calibrated.yaml")


def _on_its_own_days(summary: dict[str, Any]) -> str:
    lateness = summary["simulated_lateness"] / summary["observed_lateness"] - 1
    return f"{lateness:+.0%}, {summary['simulated_on_time_5'] - summary['observed_on_time_5']:+.1f}"


def recovery(records: int = 2, days: int = 40) -> None:
    """Against the primary delay that the recorded days really had."""
    rows = []
    for name, line in LINES.items():
        errors, primary, fits = [], [], []
        for seed in range(11, records + 11):
            table, true = record_of(line(known_delays()), days, seed)
            # The fit discards the input's disturbances, except for fleets.
            found = meetpass.calibrate(line(known_delays()), table, seed=seed, workers=1).summary
            errors.append(100 * (found["primary_delay"] / true - 1))
            primary.append(true)
            fits.append(_on_its_own_days(found))
        runs = (meetpass.run(line(known_delays()), replication=day).trains for day in range(20))
        delay = fmean(run.loc[~run["train"].str.startswith("Ore"), "delay"].mean() for run in runs)
        shown = ", ".join(f"{error:+.0f}%" for error in errors)
        rows.append([name, f"{delay:.0f}", f"{fmean(primary):.1f}", shown, "; ".join(fits)])
    print_table(["Line", "Delay, min", "Primary, min", "Error on each record", "Lateness, punctuality"], rows)


def acceptance(days: int = 2000) -> None:
    """One long record is cut into short ones."""
    table, _ = record_of(busy_line(known_delays()), days, seed=1)
    rows = []
    for scale in (1, 0.5):
        judge = judging(busy_line(known_delays(scale)), 400)
        shares = (fmean(map(judge, cut(table, length))) for length in (5, 10, 20))
        rows.append([f"{scale:g} times the true delay", *(f"{share:.1%}" for share in shares)])
    print_table(["Model", "Accepted on 5 days", "On 10", "On 20"], rows)


def storms(records: int = 400) -> None:
    """The test alone, on made-up lateness. The model has the fitted days' delays, but they strike train by train."""
    dice, rows = np.random.default_rng(1), []
    for stormy in ((), ("the fit",), ("the new days",)):
        accepted: dict[float, list[bool]] = {1: [], 2: []}
        for _ in range(records):
            days = {}
            for name, count in zip(("the fit", "the new days"), dice.integers(4, 11, 2), strict=True):
                days[name] = dice.exponential(4, (count, 24)) * dice.lognormal(0, 0.15, (count, 1))
                days[name][0] *= dice.uniform(4, 10) if name in stormy else 1
            fit, new = days.values()
            model, fitted = dice.choice(fit.ravel(), (200, 24)), Fitted(len(fit), day_spread(fit))
            for scale, found in accepted.items():
                found.append(compared(scale * new, model, allowance(scale * new, model, fitted)).holds)
        rows.append([*(stormy or ["none"]), *(f"{fmean(found):.0%}" for found in accepted.values())])
    print_table(["A very bad day in", "Accepted", "Accepted if the new days have twice the delay"], rows)


def sligo() -> None:
    _real_line(SLIGO / "sligo.yaml")


def athlone() -> None:
    _real_line(data_folder() / "athlone" / "athlone.yaml")


def _real_line(scenario: Path) -> None:
    """Each day is tested once, by a model that was fitted to other days. In the first row it was fitted to them all."""
    table = pd.read_csv(scenario.with_name("actuals.csv"))
    dates = sorted(set(table["date"]))
    splits = {
        "Its own days": [dates],
        "Alternate days": [dates[0::2], dates[1::2]],
        "First half against second": [dates[: len(dates) // 2], dates[len(dates) // 2 :]],
    }
    rows = []
    for name, folds in splits.items():
        found = []
        for fold in folds:
            tested = table["date"].isin(fold)
            with calibrated(scenario, table if tested.all() else table[~tested]) as (_, model):
                found.append(meetpass.validate(model, table[tested], replay=True, workers=1))
        tests = pd.DataFrame([study.summary for study in found])
        pooled = tests.select_dtypes(float).mul(tests["arrivals"], axis=0).sum() / tests["arrivals"].sum()
        trains = pd.concat([study.tables["trains"] for study in found])
        late, late_model = pooled["observed_lateness"], pooled["simulated_lateness"]
        share, share_model = pooled["observed_on_time_5"], pooled["simulated_on_time_5"]
        rows.append(
            [
                name,
                f"{late:.2f}",
                f"{late_model:.2f} ({late_model / late - 1:+.0%})",
                f"{share:.1f}",
                f"{share_model:.1f} ({share_model - share:+.1f})",
                f"{tests['accepted'].sum()} of {len(folds)}",
                f"{trains['observed_lateness'].corr(trains['simulated_lateness']):.2f}",
            ]
        )
    print_table(
        ["Split", "Lateness, min", "Model", "Within 5 min, %", "Model", "Accepted", "Replay's correlation"], rows
    )


def speed() -> None:
    """On one core. The year is the ten days again and again under other dates."""
    table, rows = pd.read_csv(SLIGO / "actuals.csv"), []
    for copies in (1, 36):
        moved = (pd.to_datetime(table["date"]) + pd.Timedelta(days=28 * copy) for copy in range(copies))
        record = pd.concat([table.assign(date=dates) for dates in moved])
        began = time.perf_counter()
        with calibrated(SLIGO / "sligo.yaml", record) as (_, model):
            fitted = time.perf_counter()
            meetpass.validate(model, record, replay=True, workers=1)
        rows.append([str(10 * copies), f"{fitted - began:.1f}", f"{time.perf_counter() - fitted:.1f}"])
    print_table(["Days", "calibrate, s", "validate --replay, s"], rows)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (recovery, acceptance, storms, sligo, athlone, speed)}
    for part in sys.argv[1:] or parts:
        parts[part]()
