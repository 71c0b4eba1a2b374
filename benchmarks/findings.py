"""Are the studies' conclusions right? Each is checked against long plain runs of a made-up railway.

Usage: python benchmarks/findings.py [--coal N] [--lines N] [--first SEED] [--workers N]
"""

import argparse
import copy
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import NamedTuple

import made_up
import meetpass
from common import print_table
from made_up import Place, Tree

_DOUBTS = ("in doubt", "too close", "cannot tell", "cannot rule out", "No limit", "No bottleneck")
_SLIGHT, _AS_GOOD = 0.01, 0.9


class Check(NamedTuple):
    what: str
    score: float
    """1 if it is right, or the share of the best saving."""
    shows_doubt: bool
    note: str


def _check(what: str, score: float, study: meetpass.Study, note: str) -> Check:
    return Check(what, float(score), any(words in study.finding for words in _DOUBTS), note)


def _until(words: str, study: Callable[..., meetpass.Study], tree: Tree, **options: object) -> meetpass.Study:
    """The study, ended as by Ctrl-C once its finding has these words. What would follow is not checked here."""

    def stop(finding: str) -> None:
        if words in finding:
            raise KeyboardInterrupt

    try:
        return study(tree, workers=1, provisional=stop, **options)
    except KeyboardInterrupt as interrupt:
        return interrupt.study


def _named(study: meetpass.Study) -> list[Place]:
    """The places that the study says bind."""
    rows = study.tables["limits"].query("binds")
    kinds = {"stretch": "track", "recharge": "track"}
    return [("open" if "closures" in r.change else kinds.get(r.kind, r.kind), r.place) for r in rows.itertuples()]


def _is_the_limit(named: list[Place], gains: dict[Place, float], together: Callable[[], float]) -> bool:
    """Gains are shares. The first place must add nine tenths as much as the best does, or within half a percent of it.

    Where nothing adds a percent alone, the places must do so together.
    """
    best = max(gains.values())
    if not named:
        return best < 1.5 * _SLIGHT
    if gains[named[0]] >= max(_SLIGHT / 2, min(_AS_GOOD * best, best - _SLIGHT / 2)):
        return True
    return best < 1.5 * _SLIGHT and together() >= _SLIGHT / 2


def _limit(tree: Tree, short: tuple[str, ...], study: meetpass.Study) -> Check:
    every = tuple(fleet["name"] for fleet in tree["fleets"])
    fleets = every if "ports" in tree else short or every
    mines = [mine for fleet in tree["fleets"] if fleet["name"] in fleets for mine in fleet["mines"]]

    def rate(runs: int, weeks: int, *where: Place) -> float:
        found = made_up.tonnes(made_up.relieved(tree, *where), fleets, runs, weeks)
        return fmean(sum(run[mine] for mine in mines) for run in found)

    before, named = rate(1, 20), _named(study)
    gains = {place: rate(1, 20, place) / before - 1 for place in made_up.places(tree)}
    before, best = rate(3, 50), sorted(gains, key=gains.__getitem__)[-3:]
    gains = {place: rate(3, 50, place) / before - 1 for place in {*best, *named[:1]}}
    is_right = _is_the_limit(named, gains, lambda: rate(3, 50, *named) / before - 1)
    return _check("limit", is_right, study, f"named {named}, gains {gains}")


def _fleet_size(tree: Tree) -> Check:
    study = meetpass.fleet(tree, name="F0", workers=1)

    def is_enough(size: int) -> bool:
        sized = copy.deepcopy(tree)
        sized["fleets"][0]["size"] = size
        return size > 0 and "F0" not in made_up.short_fleets(sized)

    size = study.summary["size"]
    is_right = is_enough(size) and not is_enough(size - 1) if size else not any(map(is_enough, (6, 10, 16)))
    return _check("fleet size", is_right, study, f"said {size}")


def of_a_coal_railway(seed: int) -> list[Check]:
    tree = made_up.coal_railway(seed)
    study, short = _until("limit is", meetpass.throughput, tree), made_up.short_fleets(tree)
    runs = made_up.tonnes(tree, tuple(fleet["name"] for fleet in tree["fleets"]), 8, 100)
    truth, low, high = (
        fmean(sum(run.values()) for run in runs),
        *(study.summary[f"tonnes_a_year_{e}"] for e in ("low", "high")),
    )
    # The plain count is itself exact only to a train or two.
    lump = made_up.PAYLOAD
    return [
        _check("interval of the tonnes", low - lump <= truth <= high + lump, study, f"{truth:.0f}: {low} to {high}"),
        _check("demand_met", study.summary["demand_met"] == (not short), study, f"short are {short}"),
        _limit(tree, short, study),
        _fleet_size(tree),
    ]


def _bottleneck(tree: Tree) -> Check:
    study, before = meetpass.capacity(tree, workers=1), made_up.most_traffic(tree)

    def gain(*where: Place) -> float:
        built = made_up.relieved(tree, *where)
        helps = made_up.keeps_up(built, 1.015 * before)
        return made_up.most_traffic(built, 1.015 * before, 2.2 * before) / before - 1 if helps else 0

    gains, named = {place: gain(place) for place in made_up.places(tree)}, _named(study)
    is_right = _is_the_limit(named, gains, lambda: gain(*named))
    return _check("bottleneck", is_right, study, f"named {named}, gains {gains}")


def _siding(tree: Tree) -> Check:
    study = _until("best choice found", meetpass.sidings, tree, changes=["siding"], measure="journey_time")
    rows = study.tables["candidates"]

    def time(*where: str) -> float:
        return made_up.journey_time(made_up.with_sidings(tree, where), 30, 3)

    before = time()
    savings = {section: before - time(section) for section in dict.fromkeys(rows["section"])}
    chosen = [savings[section] for section in rows.query("chosen")["section"]]
    return _check("siding", sum(chosen) / max(savings.values()), study, f"chose {chosen} of {savings}")


def of_a_timetabled_line(seed: int) -> list[Check]:
    tree = made_up.timetabled_line(seed)
    return [_bottleneck(tree), _siding(tree)]


def _checked(task: tuple[Callable[[int], list[Check]], int]) -> list[Check]:
    checks = task[0](task[1])
    for check in checks:
        print(f"{task[0].__name__}({task[1]}): {check}", file=sys.stderr, flush=True)
    return checks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"coal": 130, "lines": 70, "first": 0, "workers": 2}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    tasks = [(of_a_coal_railway, options.first + n) for n in range(options.coal)]
    tasks += [(of_a_timetabled_line, options.first + n) for n in range(options.lines)]
    with ProcessPoolExecutor(options.workers) as pool:
        checks = [
            check for of_railway in pool.map(_checked, sorted(tasks, key=lambda task: task[1])) for check in of_railway
        ]
    rows = []
    for what in dict.fromkeys(check.what for check in checks):
        scores = [check.score for check in checks if check.what == what]
        doubts = [check.shows_doubt for check in checks if check.what == what and check.score < _AS_GOOD]
        rows.append(
            [what, str(len(scores)), f"{fmean(scores):.1%}", f"{min(scores):.1%}", f"{sum(doubts)} of {len(doubts)}"]
        )
    print_table(
        ["conclusion", "railways", "right, or share of the best saving", "worst", "misses that show doubt"], rows
    )


if __name__ == "__main__":
    main()
