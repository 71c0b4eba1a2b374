"""How often each place is the limit, over the draws of the inputs. The reliefs are those that `throughput` tries."""

import math
from collections.abc import Sequence

import numpy as np

from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.measuring.samples import differences, effort, values
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.limit import SLIGHT
from ...experiments.searching.reliefs import Relief, more_consists, more_track, relieved, with_the_chain
from ...experiments.searching.relieving import use_under
from ...experiments.searching.short_runs import stand_in
from ...experiments.uncertainty.exploring import EFFORT, Explored, Model, at_draws
from ...experiments.uncertainty.results import MAIN

_LOOKED_AT, _FEWEST_DRAWS, _MOST_DRAWS, _FROM_THE_MODELS = 8, 24, 64, 2**12
_BUSY, _TRIED, _KEPT = 50, 10, 3
"""Of the places that are so full in some draw, so many are relieved there, and so many then in every draw."""

Chances = Sequence[tuple[Relief | None, float]]
"""The likeliest first. None stands for the draws in which no single relief helps."""


class _Trials:
    """One short run at each of the draws that are like those of the answer."""

    def __init__(self, runner: Runner, case: Case, found: Explored) -> None:
        self._runner, self._found, self._short = runner, found, stand_in(runner, case)
        self.draws = found.run[found.typical_from :]

    def cases(self, relief: Relief | None, numbers: range) -> list[Case]:
        case = relieved(self._short, [relief]) if relief else self._short
        names = [one.name for one in self._found.inputs.inputs]
        return at_draws(case, names, self.draws[numbers], self._found.typical_from + numbers.start)

    def runs(self, tried: Sequence[tuple[Relief | None, range]]) -> list[list[list[Outcome]]]:
        made = iter(self._runner.runs([case for one in tried for case in self.cases(*one)], range(1)))
        return [[next(made) for _ in numbers] for _, numbers in tried]


def chances_of_limiting(runner: Runner, case: Case, found: Explored) -> Chances:
    trials, base = _Trials(runner, case, found), case.railway
    (first,) = trials.runs([(None, range(min(_LOOKED_AT, len(trials.draws))))])
    reliefs = [*more_consists(base, [fleet.name for fleet in base.fleets]), *_helping(runner, trials, first)]
    affordable = math.floor(EFFORT / 8 / (1 + len(reliefs)) / effort([runs[0] for runs in first]) / case.slowness)
    numbers = range(min(len(trials.draws), max(_FEWEST_DRAWS, min(_MOST_DRAWS, affordable))))
    runner.expect(len(numbers) * (1 + len(reliefs)))
    before, *after = trials.runs([(relief, numbers) for relief in (None, *reliefs)])
    main, many = found.models[MAIN], found.draws[:_FROM_THE_MODELS]
    gains: list[tuple[Relief | None, np.ndarray]] = [(None, SLIGHT * main.mean(many))]
    for relief, runs in zip(reliefs, after, strict=True):
        samples = [differences(*pair, THROUGHPUT) for pair in zip(runs, before, strict=True)]
        if sum(map(len, samples)) > len(samples) / 2:
            gains.append((relief, Model(main.inputs, trials.draws[numbers], samples, 0).mean(many)))
    wins = np.bincount(np.argmax([gain for _, gain in gains], axis=0), minlength=len(gains)).tolist()
    chances = [(relief, count / len(many)) for (relief, _), count in zip(gains, wins, strict=True) if count]
    return sorted(chances, key=lambda pair: -pair[1])


def _helping(runner: Runner, trials: _Trials, before: Sequence[Sequence[Outcome]]) -> list[Relief]:
    """Each is tried in the draw in which it is fullest. The line gets half the trials at most."""
    fullest: dict[str, tuple[Relief, int]] = {}
    for number, (case, runs) in enumerate(zip(trials.cases(None, range(len(before))), before, strict=True)):
        for relief in with_the_chain(case.railway, runs, more_track(case.railway, use_under(runner, case))):
            if (name := relief.change.description) not in fullest or relief.used > fullest[name][0].used:
                fullest[name] = relief, number
    busy = [pair for pair in fullest.values() if pair[0].used >= _BUSY or pair[0].kind == "pile"]
    busy.sort(key=lambda pair: -pair[0].used)
    line = [pair for pair in busy if pair[0].change.kind in ("track", "double", "track_each_way")]
    tried = [pair for pair in busy if pair not in line[_TRIED // 2 :]][:_TRIED]
    best: dict[tuple[str, str], tuple[float, Relief]] = {}
    for (relief, n), [after] in zip(tried, trials.runs([(one, range(n, n + 1)) for one, n in tried]), strict=True):
        gain = sum(differences(after, before[n], THROUGHPUT)) / (sum(values(before[n], THROUGHPUT)) or math.inf)
        if gain >= best.get((relief.kind, relief.place), (SLIGHT,))[0]:
            best[relief.kind, relief.place] = gain, relief
    return [relief for _, relief in sorted(best.values(), key=lambda pair: -pair[0])[:_KEPT]]
