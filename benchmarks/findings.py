"""Are the studies' conclusions right? Each is checked against long plain runs of a made-up railway.

Usage: python benchmarks/findings.py [--coal N] [--lines N] [--first SEED] [--workers N]
"""

import argparse
import copy
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean
from typing import Any, NamedTuple

import made_up
import meetpass
from common import print_table
from made_up import Place, Tree
from meetpass.analysis.experiments.running.runner import Runner
from meetpass.analysis.experiments.running.settings import Settings
from meetpass.analysis.studies.concluding import study_of
from meetpass.analysis.studies.question import Question
from meetpass.analysis.studies.sidings.question import SidingsQuestion
from meetpass.analysis.studies.throughput.question import ThroughputQuestion
from scipy.stats import sem

_SLIGHT, _AS_GOOD = 0.01, 0.9


class Check(NamedTuple):
    what: str
    score: float
    """1 if it is right, or the share of the best saving."""
    shows_doubt: bool
    note: str


def _check(what: str, score: float, study: meetpass.Study, note: str) -> Check:
    return Check(what, float(score), bool(study.answer.doubts), note)


def _until(question: Question[Any], tree: Tree, seed: int, has_concluded: Callable[[Any], bool]) -> meetpass.Study:
    """The study, without the runs that follow the conclusion which is checked.

    Each railway has its own seed, or else they would all have much the same luck.
    """
    runner = Runner(meetpass.load(tree), Settings(workers=1, seed=seed))
    return study_of(question, runner, next(filter(has_concluded, question.explore(runner))), is_partial=False)


def _named(study: meetpass.Study) -> list[Place]:
    """The places that the study says bind."""
    rows = study.tables["limits"].query("binds")
    kinds = {"stretch": "track", "recharge": "track"}
    return [
        ("open", "") if row.change.startswith("an end to") else (kinds.get(row.kind, row.kind), row.place)
        for row in rows.itertuples()
    ]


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

    before, named = rate(1, 10), _named(study)
    gains = {place: rate(1, 10, place) / before - 1 for place in made_up.places(tree)}
    rivals = [place for place in sorted(gains, key=gains.__getitem__)[-3:] if [place] != named[:1]]
    # Long runs are needed only if the short ones leave it open.
    if not named or gains[named[0]] < max(gains[place] for place in rivals) + 4 * _SLIGHT:
        before = rate(3, 52)
        gains = {place: rate(3, 52, place) / before - 1 for place in {*rivals, *named[:1]}}
    is_right = _is_the_limit(named, gains, lambda: rate(3, 52, *named) / before - 1)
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


def _interval(tree: Tree, seed: int, study: meetpass.Study) -> Check:
    """Runs go on until their own interval lies wholly inside the study's or wholly outside it, up to 80 years."""
    # The plain count is itself exact only to a train or two.
    low, high = (
        study.summary[f"tonnes_a_year_{end}"] + way * made_up.PAYLOAD for end, way in (("low", -1), ("high", 1))
    )
    found = []
    for run in made_up.tonnes(tree, tuple(fleet["name"] for fleet in tree["fleets"]), 40, 104, seed):
        found.append(sum(run.values()))
        if len(found) >= 4 and min(abs(fmean(found) - end) for end in (low, high)) > 4 * sem(found):
            break
    return _check("interval of the tonnes", low <= fmean(found) <= high, study, f"{fmean(found):.0f}: {low} to {high}")


def of_a_coal_railway(seed: int) -> list[Check]:
    tree = made_up.coal_railway(seed)
    study = _until(ThroughputQuestion(), tree, seed, lambda found: found.use is not None)
    short = made_up.short_fleets(tree)
    return [
        _interval(tree, seed, study),
        _check("demand_met", study.summary["demand_met"] == (not short), study, f"short are {short}"),
        _limit(tree, short, study),
        _fleet_size(tree),
    ]


def _bottleneck(tree: Tree) -> Check:
    study, before = meetpass.capacity(tree, workers=1), made_up.most_traffic(tree)

    def gain(*where: Place, least: float = 1.5 * _SLIGHT) -> float:
        """0 if it is less than the `least`, which one run can tell."""
        built, low = made_up.relieved(tree, *where), (1 + least) * before
        return (
            made_up.most_traffic(built, low, max(low, 2.2 * before)) / before - 1 if made_up.keeps_up(built, low) else 0
        )

    named = _named(study)
    gains = {place: gain(place) for place in named[:1]}
    to_beat = max([1.5 * _SLIGHT, *gains.values()])
    gains = {place: gain(place, least=to_beat) for place in made_up.places(tree) if place not in gains} | gains
    is_right = _is_the_limit(named, gains, lambda: gain(*named))
    return _check("bottleneck", is_right, study, f"named {named}, gains {gains}")


def _siding(tree: Tree, seed: int) -> Check:
    question = SidingsQuestion(changes=["siding"], measure="journey_time")
    study = _until(question, tree, seed, lambda found: bool(found.before))
    rows = study.tables["candidates"]
    chosen = list(rows.query("chosen")["section"])

    def savings(sections: Iterable[str], timetables: int) -> dict[str, float]:
        before = made_up.journey_time(tree, timetables)
        built = {section: made_up.with_sidings(tree, (section,)) for section in dict.fromkeys(sections)}
        return {section: before - made_up.journey_time(one, timetables) for section, one in built.items()}

    saved = savings(rows["section"], 30)
    rivals = [section for section in saved if saved[section] > max(saved.values()) / 2]
    saved = saved if rivals == chosen else savings([*rivals, *chosen], 300)
    best = max(saved.values())
    share = sum(saved[section] for section in chosen) / best if best > 0 else not chosen
    return _check("siding", share, study, f"chose {chosen} of {saved}")


def of_a_timetabled_line(seed: int) -> list[Check]:
    tree = made_up.timetabled_line(seed)
    return [_bottleneck(tree), _siding(tree, seed)]


def _checked(task: tuple[Callable[[int], list[Check]], int]) -> list[Check]:
    began, checks = time.process_time(), task[0](task[1])
    print(f"{task[0].__name__}({task[1]}) took {time.process_time() - began:.0f} s", file=sys.stderr)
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
