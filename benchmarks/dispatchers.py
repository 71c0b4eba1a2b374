"""The dispatchers that look ahead: their quality, undisturbed and disturbed, their safety, and their speed.

Usage: python benchmarks/dispatchers.py [--replications N] [--railways N] [PART ...]
"""

import argparse
import csv
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from statistics import fmean, stdev
from typing import Any

import meetpass
from common import coal, data_folder, example, load_case, print_table, use_test_support
from meetpass.dispatch.dispatchers.rules import RULES
from meetpass.dispatch.search.bounds import lower_bound
from meetpass.scenarios.disturbances.draws import Draws
from meetpass.scenarios.disturbances.realised import realise
from meetpass.scenarios.generating import made_up_railway
from scipy.stats import t as student

LOOKING_AHEAD = ("plan", "reinsert", "tabu", "rolling")
INPUTS = ("iron-range", "nor2_1", "nor3_1", "wab_small_1", "coal")

# How often things go wrong is made up; how long a breakdown lasts is the default, from Dutch incidents.
BAD_DAYS = {
    "disturbances": [
        {"kind": "late_departure", "probability": 0.3, "delay": {"mean": 10}},
        {"kind": "running_time", "factor": {"min": 1, "mode": 1, "max": 1.1}},
        {"kind": "breakdown", "every": "50h"},
    ]
}


@cache
def scenario(name: str, disturbed: bool) -> meetpass.Scenario:
    source = name if name in ("coal", "iron-range") else data_folder() / "displib" / "problems" / f"{name}.json"
    return meetpass.load(source, disturbances=BAD_DAYS if disturbed and name != "coal" else None)


def objective(name: str, dispatcher: str, replication: int | None) -> float:
    """Undisturbed without a replication. Every run is checked."""
    loaded = scenario(name, replication is not None)
    if dispatcher == "alone":
        horizon = 3 * max(train.alone()[-1] for train in loaded.problem.trains) + 20_160 * loaded.ticks_per_minute
        known = realise(Draws(loaded, 0, replication or 0), horizon).problem
        return known.units(lower_bound(known, "lateness"))
    plan = timetable(name) if dispatcher == "plan" else None
    result = meetpass.run(loaded, dispatcher, replication=replication or 0, plan=plan)
    if faults := meetpass.check(loaded, result):
        raise AssertionError(f"{name}, {dispatcher}, replication {replication}: {faults[0]}")
    return result.summary["objective"]


@cache
def timetable(name: str) -> meetpass.Result:
    """`plan` makes the same plan in every replication, so it is made once."""
    return meetpass.run(scenario(name, False), "plan", disturbed=False)


def undisturbed(pool: ProcessPoolExecutor, _: argparse.Namespace) -> None:
    with (data_folder() / "displib" / "best_known.csv").open() as file:
        best = {row["instance"]: int(row["best_2025"]) for row in csv.DictReader(file)}
    names = [name for name in best if name.startswith(("nor1_critical", "nor2", "nor3"))]
    rows = []
    for dispatcher in ("fcfs", *LOOKING_AHEAD):
        values = pool.map(objective, names, [dispatcher] * len(names), [None] * len(names))
        gaps = [100 * (value / best[name] - 1) for name, value in zip(names, values, strict=True)]
        rows.append([dispatcher, f"{fmean(gaps):.2f}%", f"{max(gaps):.2f}%"])
    print_table([f"{len(names)} problems", "mean gap", "worst gap"], rows)


def saving(ours: list[float], theirs: list[float]) -> str:
    """The mean and its change, with the half-width of the paired 95% interval."""
    changes = [a - b for a, b in zip(ours, theirs, strict=True)]
    margin = student.ppf(0.975, len(changes) - 1) * stdev(changes) / len(changes) ** 0.5
    return f"{fmean(ours):,.0f} ({100 * fmean(changes) / fmean(theirs):+.0f} ± {100 * margin / fmean(theirs):.0f}%)"


def disturbed(pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    rows, dispatchers = [], (*RULES, *LOOKING_AHEAD, "rollout", "hindsight", "alone")
    for name in INPUTS:
        runs = list(product([name], dispatchers, range(arguments.replications)))
        values: dict[str, list[float]] = {}
        for (_, dispatcher, _), value in zip(runs, pool.map(objective, *zip(*runs, strict=True)), strict=True):
            values.setdefault(dispatcher, []).append(value)
        rule = min(RULES, key=lambda rule: fmean(values[rule]))
        rows.append([name, f"{fmean(values['fcfs']):,.0f}", f"{fmean(values[rule]):,.0f} (`{rule}`)"])
        rows[-1] += [saving(values[dispatcher], values[rule]) for dispatcher in dispatchers[len(RULES) :]]
        print(f"  {rows[-1]}", flush=True)
    print_table(["input", "fcfs", "best rule", *dispatchers[len(RULES) :]], rows)


def faults_on(seed: int, dispatcher: str) -> list[str]:
    use_test_support()
    from oracle import run_and_judge
    from railways import any_railway

    policy = meetpass.Policy(dispatcher, **({"effort": 0.02} if dispatcher in LOOKING_AHEAD else {}))
    try:
        return [f"railway {seed}, {dispatcher}: {fault}" for fault in run_and_judge(any_railway(seed), policy, seed)]
    except meetpass.StuckError as error:
        return [f"railway {seed}, {dispatcher}: {error}"]


def safety(pool: ProcessPoolExecutor, arguments: argparse.Namespace) -> None:
    runs = list(product(range(arguments.railways), (*RULES, *LOOKING_AHEAD)))
    failed = [faults[0] for faults in pool.map(faults_on, *zip(*runs, strict=True), chunksize=48) if faults]
    print(
        *failed[:20],
        f"{len(runs):,} runs of {arguments.railways:,} railways: {len(failed)} stuck or faulty.\n",
        sep="\n",
    )


def against_fcfs(seed: int, dispatcher: str) -> float:
    use_test_support()
    from railways import any_railway

    loaded = meetpass.load(any_railway(seed))
    ours, theirs = (
        fmean(meetpass.run(loaded, name, replication=day).summary["objective"] for day in range(5))
        for name in (dispatcher, "fcfs")
    )
    return ours / theirs if theirs else 1.0 + ours


def fair(pool: ProcessPoolExecutor, _: argparse.Namespace) -> None:
    """Lateness as a multiple of that under fcfs, in five runs of each of 200 generated railways."""
    rows = []
    for dispatcher in (*LOOKING_AHEAD[1:], "rollout"):
        ratios = list(pool.map(against_fcfs, range(200), [dispatcher] * 200))
        over = [f"{seed}: {ratio:.2f}" for seed, ratio in enumerate(ratios) if ratio > 1.25]
        rows.append([dispatcher, f"{fmean(ratios):.2f}", f"{max(ratios):.2f}", ", ".join(over) or "none"])
        print(f"  {rows[-1]}", flush=True)
    print_table(["times fcfs", "mean", "worst", "railways over 1.25"], rows)


def learning(_: ProcessPoolExecutor, __: argparse.Namespace) -> None:
    from meetpass.learning import DispatchEnv

    for is_disturbed in (False, True):
        env, steps = DispatchEnv(scenario("iron-range", is_disturbed)), 0
        env.reset(seed=0)
        began = time.perf_counter()
        for day in range(40):
            env.reset(seed=day)
            while steps := steps + 1:
                if env.step(0)[2]:
                    break
        rate = steps / (time.perf_counter() - began)
        print(f"iron-range{' with random delays' * is_disturbed}: {rate:,.0f} steps a second, with the resets.")


@cache
def full_railway(name: str | tuple[Any, ...]) -> meetpass.Scenario:
    return meetpass.load(load_case(name) if isinstance(name, str) else made_up_railway(*name))


def on_full_railway(name: str | tuple[Any, ...], dispatcher: str, replication: int) -> tuple[float, int, float]:
    began = time.process_time()
    summary = meetpass.run(full_railway(name), dispatcher, replication=replication).summary
    return (
        summary.get("cycle_time") or summary["total_delay"] / summary["trains"],
        summary.get("trips", 0),
        time.process_time() - began,
    )


def full(pool: ProcessPoolExecutor, _: argparse.Namespace) -> None:
    """Generated railways go by their loops, branches, load, seed and pairs of trains for each far end."""
    generated = [(10, 0, load, 0, 30) for load in (0.4, 1, 2.4)]
    generated += [(40, 2, 0.9, 0, 8), (40, 2, 1.8, 0, 8), (250, 0, 0.4, 0, 12)]
    rows = []
    for name in ("long-line", "sishen", "too-many-consists", *generated):
        days, found = range(1 if isinstance(name, str) else 3), []
        for dispatcher in ("fcfs", *LOOKING_AHEAD[1:]):
            runs = pool.map(on_full_railway, [name] * len(days), [dispatcher] * len(days), days)
            found.append(runs)
        means = [[fmean(sample) for sample in zip(*runs, strict=True)] for runs in found]
        rows.append(
            [str(name), *(f"{mean:,.0f}" + (f" ({trips:.0f} trips)" if trips else "") for mean, trips, _ in means)]
        )
        rows[-1].append(f"{means[-1][2] / means[0][2]:.0f}")
        print(f"  {rows[-1]}", flush=True)
    print_table(["mean delay or cycle, min", "fcfs", *LOOKING_AHEAD[1:], "rolling's cost, times fcfs's"], rows)


def timed(loaded: meetpass.Scenario, dispatcher: str) -> tuple[float, float]:
    began = time.perf_counter()
    result = meetpass.run(loaded, dispatcher)
    return time.perf_counter() - began, result.timing["p99"]


def speed(_: ProcessPoolExecutor, __: argparse.Namespace) -> None:
    rows = []
    for dispatcher in LOOKING_AHEAD:
        meetpass.run("coal", f"{dispatcher}:effort=0.01")
        times = [timed(meetpass.load(name), dispatcher) for name in ("coal", "iron-range")]
        rows.append([dispatcher, *(f"{seconds:.1f} s" for seconds, _ in times), f"{max(p for _, p in times):.3f} s"])
    print_table(["a week under", "coal", "iron-range", "99% of decisions under"], rows)
    for name in ("coal", "iron-range"):
        loaded = meetpass.load(name)
        rounds = [[timed(loaded, dispatcher)[0] for dispatcher in ("rolling", "fcfs", "fcfs")] for _ in range(3)]
        ratio = min(times[0] for times in rounds) / min(min(times[1:]) for times in rounds)
        print(f"rolling costs {ratio:.0f} times what fcfs does on {name}.")
    tree = example("iron-range")
    lengths = [
        meetpass.load(tree | {"trains": [train | {"count": train["count"] // 7 * days} for train in tree["trains"]]})
        for days in (3, 30)
    ]
    for name, (short, long) in {"30 days of iron-range": lengths, "10 weeks of coal": (coal(1), coal(10))}.items():
        print(f"{name} under rolling cost {timed(long, 'rolling')[0] / timed(short, 'rolling')[0]:.1f} times a tenth.")


PARTS: dict[str, Callable[[ProcessPoolExecutor, argparse.Namespace], None]] = {
    part.__name__: part for part in (undisturbed, disturbed, full, fair, safety, speed, learning)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--replications", type=int, default=30)
    parser.add_argument("--railways", type=int, default=500)
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        for part in arguments.parts or PARTS:
            PARTS[part](pool, arguments)


if __name__ == "__main__":
    main()
