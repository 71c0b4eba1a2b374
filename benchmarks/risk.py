"""Does the range of `risk` hold the truth? Made-up railways have hidden true inputs, and plain runs give the truth.

Usage: python benchmarks/risk.py [--railways N] [--first SEED] [--workers N]
"""

import argparse
import copy
import random
import sys
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean

import made_up
import meetpass
from common import print_table
from made_up import Tree
from meetpass.analysis.experiments.running.runner import Runner
from meetpass.analysis.experiments.running.settings import Settings
from meetpass.analysis.studies.risk.question import RiskQuestion

_TRUTHS, _KNOWN_TRUTHS, _WITHIN, _DRAWS = 8, 2, 0.02, 32
_PATHS = ("fleets.F0.load", "fleets.F0.unload", "sections.T0.run", "sections.T1.run")
_WIDE = 1.01
"""Where a mine or a berth sets the tonnes whatever the inputs, the range is narrower than a plain run can check."""
_RANGE = {"min": 0.6, "max": 1.6}


def _with_hidden_inputs(tree: Tree, dice: random.Random) -> Tree:
    tree = copy.deepcopy(tree)
    fleet, sections = tree["fleets"][0], made_up.sections(tree)
    for entry, key in ((fleet, "load"), (fleet, "unload"), (sections["T0"], "run"), (sections["T1"], "run")):
        entry[key] *= dice.uniform(*_RANGE.values())
    return tree


def _tonnes(tree: Tree) -> float:
    fleets = tuple(fleet["name"] for fleet in tree["fleets"])
    return fmean(sum(run.values()) for run in made_up.tonnes(tree, fleets, 2, 26))


def _range(source: Tree, seed: int) -> tuple[float, float]:
    """The study is stopped before it looks for the limits."""
    states = RiskQuestion(draws=_DRAWS).explore(Runner(meetpass.load(source), Settings(seed=seed, workers=1)))
    low, _, high = next(state for state in states if len(state.explored.run) == _DRAWS).percentiles
    return low, high


def trials(seed: int) -> tuple[bool, list[bool], list[bool]]:
    """With today's tonnes known, the question is what the railway sustains with two more consists."""
    tree, dice = made_up.coal_railway(seed), random.Random(f"truth {seed}")
    ranged = tree | {"uncertain": [{"set": path, "factor": _RANGE} for path in _PATHS]}
    truths = [_with_hidden_inputs(tree, dice) for _ in range(_TRUTHS)]
    today, (low, high), narrowed = list(map(_tonnes, truths)), _range(ranged, seed), []
    for truth, tonnes in zip(truths[:_KNOWN_TRUTHS], today, strict=False):
        known = {"measure": "throughput", "value": tonnes / dice.uniform(1 - _WITHIN, 1 + _WITHIN), "within": _WITHIN}
        larger = _range({"extends": ranged | {"known": [known]}, "edits": [{"add_consist": "F0"}] * 2}, seed)
        truth["fleets"][0]["size"] += 2
        narrowed.append(larger[0] <= _tonnes(truth) <= larger[1])
    held = [low <= tonnes <= high for tonnes in today]
    print(seed, f"{low:.0f} to {high:.0f}", held, narrowed, file=sys.stderr, flush=True)
    return high > _WIDE * low, held, narrowed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"railways": 30, "first": 0, "workers": 2}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.workers) as pool:
        found = list(pool.map(trials, range(options.first, options.first + options.railways)))
    rows = []
    for which, railways in (("all", found), ("with a range over 1% wide", [one for one in found if one[0]])):
        _, *kinds = zip(*railways, strict=True)
        for what, of_each in zip(("ranges alone", "with known tonnes"), kinds, strict=True):
            held = [one for of_railway in of_each for one in of_railway]
            rows.append([f"{len(railways)}, {which}", what, str(len(held)), f"{fmean(held):.0%}"])
    print_table(["railways", "given", "hidden truths", "between p10 and p90"], rows)


if __name__ == "__main__":
    main()
