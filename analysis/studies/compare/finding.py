"""The finding of `compare`, and the parts of it that other comparisons share."""

from collections.abc import Iterator
from statistics import quantiles, stdev

from ....scenarios.changes.differences import differences_between
from ...experiments.measuring.samples import values
from ...findings.charts import AnyChart, Bar, Bars, Boxes
from ...findings.finding import Cell, Finding, Statement, Table, headline, says
from ...findings.quantity import PERCENT, Quantity, Unit
from ..shared.amounts import as_percentage, gain_in, listed, percent, unit_for, words
from ..shared.assumptions import assumed
from ..shared.variants import differs
from .comparison import Comparison, Ranking

NO_RUN = "No run finished."
_OF_FLEETS = ("shipped_t", "ship_wait", "time_in_port", "demurrage")
_OF_FLEETS += ("tonnes_a_year", "tonnes", "cycle_time", "demand_met")
_MOST_BEATEN, _MOST_TILES, _MOST_COLUMNS = 4, 8, 5
_SAME_DELAYS = "All options had the same random delays."


def unit_in(found: Comparison, measure: str) -> Unit:
    means = (found.mean(option, measure).mean for option in range(len(found.options)))
    return unit_for(measure, found.options[0].scenario, means)


def mean_of(found: Comparison, option: int, measure: str) -> Quantity:
    mean, unit = found.mean(option, measure), unit_in(found, measure)
    if unit.name == "%" and mean.low < mean.high:
        mean = mean._replace(low=max(0, mean.low), high=min(100, mean.high))
    return unit(mean)


def gain_of(found: Comparison, option: int, other: int, measure: str) -> Quantity:
    return unit_in(found, measure)(found.gain(option, other, measure))


def _name(found: Comparison, option: int) -> str:
    return found.options[option].label + (" (knows the future)" if option in found.yardsticks else "")


def verdict(found: Comparison, ranking: Ranking) -> str:
    best, measure = found.options[ranking.order[0]].label, words(ranking.measure)
    mean = mean_of(found, ranking.order[0], ranking.measure)
    if len(ranking.order) == 1:
        return f"{best} gives a mean {measure} of {mean}."
    if not ranking.leaders[1:]:
        return f"{best} is best, with a mean {measure} of {mean}."
    alike = [found.options[n].label for n in ranking.leaders]
    rest = f"apart by {measure}, whose mean is {mean} for {best}."
    return headline(
        f"The runs cannot tell {listed(alike, 99)} {rest}", f"The runs cannot tell {len(alike)} options {rest}"
    )


def margins(found: Comparison, ranking: Ranking) -> Iterator[Statement]:
    best, measure = ranking.order[0], ranking.measure
    label, mean = found.options[best].label, mean_of(found, best, measure)
    if mean.range_is:
        yield says(f"The mean {words(measure)} of {label} is {mean:interval}.", option=label, mean=mean)
    for other in [n for n in ranking.order if n not in ranking.leaders][:_MOST_BEATEN]:
        gain, beaten = gain_of(found, best, other, measure), found.options[other].label
        yield says(f"{label} beats {beaten} by {gain:interval}.", option=label, against=beaten, gain=gain)


def later_rankings(found: Comparison) -> Iterator[Statement]:
    for ranking in found.rankings[1:]:
        yield says(f"Among those that lead, {verdict(found, ranking).replace('The runs', 'the runs', 1)}")
        yield from margins(found, ranking)
    yield from _untold(found)


def _untold(found: Comparison) -> Iterator[Statement]:
    if untold := found.measures[: found.measures.index(found.measure)]:
        by = " or ".join(map(words, untold))
        yield says(f"The runs cannot tell any option from another by {by}.", measures=untold)


def _against_yardstick(found: Comparison, yardstick: int) -> Iterator[Statement]:
    labels, mean = [option.label for option in found.options], mean_of(found, yardstick, found.measure)
    yield says(
        f"As a yardstick, {labels[yardstick]} knows every disturbance in advance and gives {mean:interval}. "
        "It is a search and no proof, so more may be possible.",
        mean=mean,
    )
    base, shares = found.shares_of_gain(yardstick) or (0, {})
    for option, share in shares.items():
        got = PERCENT(as_percentage(share))
        yield says(f"Of its gain over {labels[base]}, {labels[option]} gets {got:interval}.", share=got)


def _answer(found: Comparison) -> tuple[str, list[Statement]]:
    """Where a later measure parts the leaders, the headline names the winner by both."""
    first, last = found.rankings[0], found.rankings[-1]
    if first is last or found.best is None:
        return headline(verdict(found, first)), [*margins(found, first), *later_rankings(found)]
    best, mean = found.options[found.best].label, mean_of(found, found.best, last.measure)
    said = f"{best} is best: it is among the leaders by {words(first.measure)}, and has the best mean "
    evidence = [says(verdict(found, first)), *margins(found, first), *later_rankings(found)]
    return headline(f"{said}{words(last.measure)} of those, {mean}."), evidence


def _variants(found: Comparison) -> tuple[list[Statement], list[Statement]]:
    """What each changes, and the doubts about comparing them."""
    (base_name, base), *variants = {entry.variant: entry.scenario for entry in found.entries}.items()
    changes, doubts = [], []
    for name, railway in variants:
        if differences := differences_between(base, railway):
            changes.append(differs(name, base_name, differences))
        if railway.disturbances != base.disturbances:
            doubts.append(says(f"{name} had other disturbances than {base_name}, and the difference includes that."))
    return changes, doubts


def _measures(found: Comparison) -> list[str]:
    scenario = found.options[0].scenario
    every = dict.fromkeys(
        name for runs in found.runs for run in runs for name, value in run.measures.items() if value is not None
    )
    # A trip's lateness holds the delays of all the trips before it, and says nothing.
    hidden = {"trains", *(["lateness"] if len(scenario.trips) == len(scenario.problem.trains) else [])}
    others = sorted((name for name in every if name not in hidden), key=lambda name: name not in _OF_FLEETS)
    return list(dict.fromkeys([found.measure, *others]))


def spread_of(found: Comparison, option: int) -> list[Cell]:
    """The standard deviation and the 90th percentile of single runs."""
    sample, unit = values(found.runs[option], found.measure), unit_in(found, found.measure)
    if found.is_exact or len(sample) < 2:
        return [None, None]
    return [unit(float(stdev(sample))), unit(float(quantiles(sample, n=10, method="inclusive")[-1]))]


def _means(found: Comparison) -> Iterator[Table]:
    """A table for every few options, so that it fits a page."""
    for first in range(0, len(found.options), _MOST_COLUMNS):
        options = range(len(found.options))[first : first + _MOST_COLUMNS]
        rows: list[list[Cell]] = []
        for measure in _measures(found):
            rows.append([words(measure), *(mean_of(found, n, measure) for n in options)])
            if measure == found.measure and not found.is_exact:
                spreads = zip(*(spread_of(found, n) for n in options), strict=True)
                names = ("its standard deviation", "its 90th percentile")
                rows += [[name, *cells] for name, cells in zip(names, spreads, strict=True)]
        columns = ["measure", *(_name(found, n) for n in options)]
        yield Table(title="The mean of a run", columns=columns, rows=rows, marked=[0], is_whole=True)


def advantages(found: Comparison) -> Iterator[Bars]:
    for measure, (leader, *others), _ in found.rankings:
        gains = {found.options[n].label: gain_of(found, leader, n, measure) for n in others}
        yield Bars(
            name="advantages",
            title="By how much the leader is better",
            view=words(measure),
            note="" if found.is_exact else _SAME_DELAYS,
            measured=gain_in(measure),
            rows=[
                Bar(name=f"{found.options[leader].label} over {other}", value=gain, is_sure=gain.is_clear_of_zero)
                for other, gain in gains.items()
            ],
            pale_are="may be no difference at all",
        )


def _charts(found: Comparison) -> Iterator[AnyChart]:
    measure, options, unit = found.measure, range(len(found.options)), unit_in(found, found.measure)
    yield from advantages(found)
    yield Bars(
        name="means",
        title="The options",
        note="" if found.is_exact else f"{_SAME_DELAYS} So their differences are surer than these intervals suggest.",
        measured=f"mean {words(measure)}",
        rows=[Bar(name=_name(found, n), value=mean_of(found, n, measure), is_marked=n == found.best) for n in options],
        marked_are="the best",
    )
    pairs = {f"{_name(found, b)} minus {_name(found, a)}": found.difference(b, a, measure) for a, b in found.pairs}
    yield Bars(
        name="differences",
        title="By how much the leader is better",
        view="every pair",
        measured=f"difference in {words(measure)}",
        rows=[Bar(name=name, value=unit(gap), is_sure=gap.excludes_zero) for name, gap in pairs.items()],
        pale_are="may be no difference at all",
    )
    example = unit(0.0)
    yield Boxes(
        name="distributions",
        title="All runs",
        note="This shows how much the runs vary. It does not show which option is better, since a bad run is bad for "
        "all. A box holds the middle half of the runs. Its line is the median, and the dashed one the mean.",
        measured=words(measure),
        unit=example.shown_unit,
        samples={_name(found, n): [one / example.multiple for one in values(found.runs[n], measure)] for n in options},
    )


def finding_of(found: Comparison) -> Finding:
    labels, measure = [option.label for option in found.options], found.measure
    question = f"Which of {listed(labels, 4)} is best?" if labels[1:] else f"How does it run under {labels[0]}?"
    if not found.rankings:
        return Finding(question=question, headline=NO_RUN)
    (answer, evidence), (changes, doubts) = _answer(found), _variants(found)
    if found.lacks_precision and found.precision:
        doubts.append(
            says(f"{len(found.runs[0])} replications did not reach the precision of {percent(found.precision)}.")
        )
    shown = [*found.rankings[0].order, *found.yardsticks][:_MOST_TILES]
    return Finding(
        question=question,
        headline=answer,
        figures={f"{_name(found, n)}: mean {words(measure)}": mean_of(found, n, measure) for n in shown},
        evidence=[*evidence, *(said for n in found.yardsticks for said in _against_yardstick(found, n)), *changes],
        assumptions=list(assumed(found.options[0])),
        doubts=doubts,
        tables=list(_means(found)),
        charts=list(_charts(found)),
        measure=measure,
        settings={"options": "; ".join(labels)} | ({"precision": percent(found.precision)} if found.precision else {}),
    )
