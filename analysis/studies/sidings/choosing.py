"""Where does building pay most, and would signals or better dispatching do as well?"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from statistics import fmean
from typing import NamedTuple

from ....scenarios.changes.change import Change
from ....scenarios.errors import InputError
from ....scenarios.offsets import movable_series
from ....scenarios.policies import DispatcherSpec
from ....scenarios.variants import edit_of
from ...experiments.choosing.trial import APART, Trial
from ...experiments.choosing.works import Choice, Works
from ...experiments.measuring.intervals import Interval
from ...experiments.measuring.long_run import LongRun
from ...experiments.measuring.measures import THROUGHPUT
from ...experiments.measuring.samples import values
from ...experiments.measuring.whole_run import WholeRun
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable, growing, least_replications, note_if_too_few, too_few
from ...experiments.searching.methods import long_run, reported_long_run, unlimited, whole_run
from ..shared.misleading import note_if_misleading

_REPLICATIONS, _OFFSETS, FINALISTS = 60, 48, 3
_FEWEST_LOOKING_AHEAD, _MOST_LOOKING_AHEAD = 3, 20
_AS_GOOD, _NEARLY_ALL_DEMAND = 0.95, 0.99
NOTHING = Interval(0, 0, 0, True)


class Wanted(NamedTuple):
    add: int | None
    budget: float | None
    changes: Sequence[str] | None
    may_double: bool
    """Doubling a whole section outdoes any siding, at many times the cost. Without a budget that is no fair contest."""

    def most(self, works: Works) -> int:
        return self.add or (1 if self.budget is None else sum(candidate.most for candidate in works.candidates))


@dataclass(frozen=True)
class Sidings:
    """The savings are on the timetable as it is written, and on replications that did not choose, but for `rough`."""

    works: Works
    wanted: Wanted
    measure: str
    as_it_is: Case
    rough: Mapping[Choice, Interval]
    chosen: Choice
    eligible: Sequence[int]
    before: Sequence[Outcome] = ()
    """The runs with nothing built."""
    every_run: Sequence[Outcome] = ()
    savings: Mapping[Choice, Interval] = field(default_factory=dict)
    any_timetable: Mapping[Choice, Interval] = field(default_factory=dict)
    """The mean over many offsets between the series, if there are several."""
    best_as_written: Choice = ()
    """If it is not the best over those offsets."""
    parts: Mapping[int, Interval] = field(default_factory=dict)
    """What each of the chosen adds to the others."""
    signals_only: Mapping[Choice, Interval] = field(default_factory=dict)
    look_ahead: Mapping[Choice, Interval] = field(default_factory=dict)
    dispatching_only: Interval | None = None

    @property
    def improved(self) -> Case:
        policy = self.works.case(self.as_it_is, self.chosen).policy
        return replace(self.as_it_is, railway=self.works.built(self.chosen), policy=policy)

    @property
    def looks_ahead(self) -> bool:
        return self.as_it_is.policy.looks_ahead(self.works.base) and self.as_it_is.policy.target != "plan"


def built(
    runner: Runner, policy: DispatcherSpec, measures: Sequence[str], candidates: Sequence[Change], wanted: Wanted
) -> Iterator[Sidings]:
    base, works = runner.base, Works(runner.base, candidates).only_buildable()
    if measures[0] == THROUGHPUT:
        method = reported_long_run(runner, [base], [policy], unlimited([base]))
    else:
        method = whole_run(runner, knock_on=measures[0] in ("knock_on_delay", "traffic_delay"), judged_by=measures[0])
    eligible, as_it_is = _eligible(runner, works, wanted), Case("as it is", base, policy, method)
    runner.expect(1500 if as_it_is.is_random else 2 * len(works.candidates))
    trial, ranked = _by_the_first_that_tells(runner, works, as_it_is, measures, eligible)
    yield (found := Sidings(works, wanted, trial.measure, as_it_is, trial.rough, tuple(ranked[:1]), eligible))
    others = trial.race([(n,) for n in range(len(works.candidates)) if n not in eligible], 1 / 4)
    most = wanted.most(works)
    found = replace(found, chosen=trial.choose(ranked, most, wanted.budget))
    finalists = [*((n,) for n in ranked[:FINALISTS]), *others[:1]]
    judging, fresh = trial, None
    if isinstance(method, WholeRun) and movable_series(base):
        judging = Trial(
            runner, works, replace(as_it_is, method=replace(method, offsets=True)), trial.measure, ", offsets"
        )
        found, fresh = _on_any_timetable(runner, found, judging, most, finalists)
    found = confirmed(runner, found, trial, finalists)
    yield found
    yield from with_alternatives(runner, found, trial, judging, fresh or range(len(found.before)))


def with_alternatives(runner: Runner, found: Sidings, trial: Trial, judging: Trial, fresh: range) -> Iterator[Sidings]:
    """With what the choice would save without each of its parts, and what signals or dispatching alone would."""
    if len(chosen := found.chosen) > 1:
        rests = [judging.option(chosen[:place] + chosen[place + 1 :]) for place in range(len(chosen))]
        adds = (judging.savings([judging.option(chosen)], fresh, rest)[0] for rest in rests)
        found = replace(found, parts=dict(zip(chosen, adds, strict=True)))
    yield (found := replace(found, signals_only=_signals_only(found, trial)))
    found = _looking_ahead(runner, found, trial)
    yield replace(found, every_run=list(trial.seen.values()))


def _eligible(runner: Runner, works: Works, wanted: Wanted) -> list[int]:
    every = list(enumerate(works.candidates))
    if wanted.budget is None:
        return [n for n, candidate in every if wanted.may_double or candidate.kind != "double"] or [n for n, _ in every]
    if all(candidate.cost is None for _, candidate in every):
        raise InputError("--budget needs costs: list --candidates with a 'cost', or give the sections lengths.")
    if unpriced := sorted({candidate.kind for _, candidate in every if candidate.cost is None}):
        runner.doubt("no cost", changes=unpriced)
    return [n for n, candidate in every if candidate.cost is not None]


def _by_the_first_that_tells(
    runner: Runner, works: Works, as_it_is: Case, measures: Sequence[str], eligible: Sequence[int]
) -> tuple[Trial, list[int]]:
    """The candidates, the best first, by the first measure that any of them improves."""
    base, runs = works.base, runner.runs([as_it_is], range(APART, APART + 12))[0]
    demand = sum(fleet.tonnes_demanded for fleet in base.fleets)
    if measures[1:] and base.runs_its_demand and fmean(values(runs, "tonnes") or [0]) >= _NEARLY_ALL_DEMAND * demand:
        measures = [measure for measure in measures if measure != "tonnes"]
    for measure in measures:
        trial = Trial(runner, works, as_it_is, measure)
        ranked = trial.race([(n,) for n in eligible])
        if (
            measure == measures[-1]
            or trial.savings([trial.option(ranked[0])], range(least_runs(runner, trial)))[0].low > 0
        ):
            return trial, [n for (n,) in ranked]
    raise AssertionError("a study has at least one measure")


def least_runs(runner: Runner, trial: Trial) -> int:
    return runner.settings.replications or least_replications(trial.as_it_is.method, _REPLICATIONS)


def fresh_offsets(runner: Runner, trial: Trial) -> range:
    runs = runner.runs([trial.as_it_is], range(2))[0]
    count = min(4 * _OFFSETS, affordable(trial.as_it_is, runs, EFFORT / 16))
    return range(max(_OFFSETS // 4, count if runner.settings.replications is None else min(count, _OFFSETS)))


def _on_any_timetable(
    runner: Runner, found: Sidings, trial: Trial, most: int, finalists: Sequence[Choice]
) -> tuple[Sidings, range]:
    """The best over many offsets, unless the best for the written timetable is nearly as good over them."""
    ranked = [n for (n,) in trial.race([(n,) for n in found.eligible])]
    robust, written = trial.choose(ranked, most, found.wanted.budget), found.chosen
    fresh = fresh_offsets(runner, trial)
    choices = list(dict.fromkeys([robust, written, *finalists, *((n,) for n in (*robust, *ranked[:FINALISTS]))]))
    savings = dict(zip(choices, trial.savings(list(map(trial.option, choices)), fresh), strict=True))
    found = replace(found, any_timetable={**trial.rough, **savings})
    if savings[robust].low > 0 and savings[written].mean < _AS_GOOD * savings[robust].mean:
        found = replace(found, chosen=robust, best_as_written=written)
    return found, fresh


def confirmed(
    runner: Runner,
    found: Sidings,
    trial: Trial,
    finalists: Sequence[Choice],
    needs_more: Callable[[int], bool] = lambda _: False,
) -> Sidings:
    options, least = list(map(trial.option, dict.fromkeys([(), found.chosen]))), least_runs(runner, trial)

    def is_open(runs: Sequence[Sequence[Outcome]]) -> bool:
        return bool(too_few(options, runs, trial.measure)) or needs_more(len(runs[0]))

    *_, runs = growing(runner, options, least, is_open, EFFORT / 4)
    note_if_too_few(runner, options, runs, trial.measure)
    for option, option_runs in zip(options, runs, strict=True):
        note_if_misleading(runner, option, option_runs, trial.measure)
    rivals = [*finalists, *((n,) for n in found.chosen), found.best_as_written]
    rivals = [choice for choice in dict.fromkeys(rivals) if choice not in ((), found.chosen)]
    savings = dict(zip(rivals, trial.savings(list(map(trial.option, rivals)), range(least)), strict=True))
    savings[found.chosen] = trial.savings(options[-1:], range(len(runs[0])))[0] if found.chosen else NOTHING
    return replace(found, before=runs[0], every_run=list(trial.seen.values()), savings=savings)


def _signals_only(found: Sidings, trial: Trial) -> dict[Choice, Interval]:
    """What the blocks of each confirmed choice would save without its track, or signals in place of doubling."""
    savings = dict.fromkeys(found.savings, NOTHING)
    bare: dict[Choice, Case] = {}
    for choice in found.savings:
        edits = []
        for candidate, edit in found.works.edits(choice):
            if candidate.kind == "siding":
                edits += [edit, edit_of(remove_siding=f"{edit.section} siding")]
            elif candidate.kind in ("signals", "double"):
                edits.append(edit_of(add_signals=candidate.place))
        if edits and (scenario := found.works.with_edits(edits)):
            bare[choice] = trial.option_for(f"the signals of {found.works.label(choice)}", scenario)
    fresh = range(min(len(found.before), 2 * _REPLICATIONS))
    return savings | dict(zip(bare, trial.savings(list(bare.values()), fresh), strict=True))


def _looking_ahead(runner: Runner, found: Sidings, trial: Trial) -> Sidings:
    """The choice and its nearest rivals under `rolling`, on as many of the replications as is quick."""
    if found.looks_ahead:
        return replace(found, look_ahead=found.savings, dispatching_only=NOTHING)
    base, rolling, before = found.works.base, DispatcherSpec.of("rolling", found.works.base), found.as_it_is
    if isinstance(before.method, LongRun):
        horizon = long_run([base], [rolling], before.method.asked).horizon
        before = replace(before, label="a short run", method=replace(before.method, horizon=horizon))
    ahead = Trial(runner, found.works, replace(before, policy=rolling), found.measure, ", rolling")
    runs = affordable(ahead.as_it_is, found.before, 1.5 * EFFORT)
    choices = [choice for choice in sorted(found.savings, key=lambda choice: choice != found.chosen) if choice]
    choices = choices[: max(1, runs // (_FEWEST_LOOKING_AHEAD if base.is_random else 1) - 1)]
    count = min(_MOST_LOOKING_AHEAD, len(found.before), max(_FEWEST_LOOKING_AHEAD, runs // (len(choices) + 1)))
    days = range(count if base.is_random else 1)
    runner.expect(len(days) * (len(choices) + 1))
    savings = [*ahead.savings(list(map(ahead.option, choices)), days), *trial.savings([ahead.as_it_is], days, before)]
    if not base.is_random:
        # The one run is then what `run` gives too.
        savings = [Interval(saving.mean, saving.mean, saving.mean, True) for saving in savings]
    alone = None if math.isnan(savings[-1].mean) else savings[-1]
    return replace(found, look_ahead=dict(zip(choices, savings, strict=False)) | {(): NOTHING}, dispatching_only=alone)
