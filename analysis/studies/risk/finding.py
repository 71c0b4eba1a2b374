"""The finding of `risk`: how wide the answer is, and which inputs make it so."""

from collections.abc import Iterator

from ....scenarios.formats.wording import counted
from ....scenarios.uncertain.inputs import Input, tree_under
from ...experiments.measuring.measures import THROUGHPUT, measure_named
from ...experiments.searching.limit import SLIGHT
from ...experiments.uncertainty.exploring import Known
from ...experiments.uncertainty.results import RAILED, measure_of
from ...findings.charts import Bar, Bars, Curve, Point, Series, Swing, Tornado
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import PERCENT, Quantity, Unit
from ..shared.amounts import chance, listed, odds_of, percent, unit_for, words
from ..shared.assumptions import assumed
from ..shared.limits import name_of
from .amounts import value_of
from .decision_finding import with_the_decision
from .risk import Risk, ends_of

_MATTERS, _RARE, _SELDOM = 0.05, 0.02, 0.025


def _words(measure: str) -> str:
    return "tonnage railed under today's demand" if measure == RAILED else words(measure)


def finding_of(found: Risk) -> Finding:
    low, middle, high = found.percentiles
    unit = unit_for(found.main.measure, found.railway, [low, high])
    spread, what = unit.between(middle, low, high), _words(found.measure)
    lead = (
        "Over the uncertain inputs" if found.spread is None else f"With inputs assumed within {percent(found.spread)}"
    )
    answer, odds = f"{lead}, the {what} is {spread:interval}", ""
    if not (is_moved := low < high):
        answer = f"The uncertain inputs do not move the {what}, which is {(spread := unit(middle))}"
    figures: dict[str, Quantity | str] = {what: spread}
    if found.target is not None:
        target = (
            f"{'at least' if measure_named(found.main.measure).sign > 0 else 'at most'} {unit.exactly(found.target)}"
        )
        figures[f"chance of {target}"] = share = odds_of(found.chance(found.target))
        odds = f", and its chance of being {target} is {share}"
    if first := next((one for one in found.ranked[:1] if one.share >= _MATTERS and not found.is_lost_in_chance), None):
        figures["matters most"] = first.input.name
    most = f", and depends most on {first.input.name}" if first else ""
    finding = Finding(
        question=f"How sure is the {what}?",
        headline=headline(f"{answer}{odds or most}.", f"The {what} is {spread:interval}{odds}."),
        figures=figures,
        evidence=[*_of_the_inputs(found, unit), *_of_the_limits(found), *_of_the_known(found)],
        assumptions=[*_assumptions(found, unit), *assumed(found.main.case)],
        doubts=[*_doubts(found, unit)],
        tables=[_inputs(found, unit), *_narrowing(found)] if is_moved else [],
        charts=[_tornado(found, unit, spread), _curve(found, unit), *_limits(found)] if is_moved else [],
        measure=found.measure,
        input_range=says(f"{answer}.", range=spread) if found.explored.is_explained else None,
        settings={} if found.spread is None else {"spread": percent(found.spread)},
    )
    finding = with_the_decision(finding, found, found.choices) if found.choices else finding
    return _with_the_unexplained(finding, found) if found.unexplained else finding


def _share(share: float) -> Quantity:
    return PERCENT(round(100 * share))


def _is_overridden(found: Risk, one: Input) -> bool:
    low, high = (tree_under(found.railway, {one.name: one.at(share)}) for share in (0.1, 0.9))
    return low == high


def _of_the_inputs(found: Risk, unit: Unit) -> Iterator[Statement]:
    mattering = [one for one in found.ranked if one.share >= _MATTERS and not found.is_lost_in_chance]
    for one in mattering[:3]:
        (low, high), (at_low, at_high) = map(value_of(found.railway, one.input), one.ends), map(unit, one.results)
        text = f"{one.input.name} explains {_share(one.share)} of the variance."
        text += f" The answer is {at_low} at {low}, and {at_high} at {high}."
        if found.explored.is_narrowed and _is_overridden(found, one.input):
            text += " This variant sets that value itself, so it matters only by what it implies for the other inputs."
        yield says(text, input=one.input.name, share=one.share, at_p10=at_low, at_p90=at_high)
    if mattering and (together := 1 - sum(one.share for one in found.ranked)) >= 2 * _MATTERS:
        text = f"Another {_share(together)} comes from inputs that act together"
        text += ", since one must make up for another to give the known figures." if found.explored.is_narrowed else "."
        yield says(text, share=together)


def _of_the_limits(found: Risk) -> Iterator[Statement]:
    often = [(relief, share) for relief, share in found.limits if share >= _SELDOM]
    data = {name_of(relief) if relief else "none": share for relief, share in often}
    if named := [f"{name_of(relief)} in {_roughly(share)}" for relief, share in often if relief]:
        yield says(f"The limit is {listed([f'{named[0]} of the draws', *named[1:]])}.", chances=data)
    for share in (share for relief, share in often if relief is None):
        text = f"In {_roughly(share)} of the draws, no one relief that was tried adds {SLIGHT:.0%}."
        yield says(f"{text} Several places may then be the limit together.", chances=data)


def _roughly(share: float) -> str:
    return "nearly all" if share >= 1 - _SELDOM else f"about {5 * round(20 * share)}%"


def _known(found: Risk, known: Known) -> tuple[str, Unit]:
    unit = unit_for(known.result.measure, found.railway, [known.figure.value])
    measure = measure_of(known.figure.measure, known.result.case.railway)
    what = "railed tonnage" if measure == RAILED else words(measure)
    return f"{what} of {unit.exactly(known.figure.value)}", unit


def _of_the_known(found: Risk) -> Iterator[Statement]:
    if not (narrowed := found.explored.narrowed) or not narrowed.share:
        return
    figures = listed([_known(found, known)[0] for known, _ in found.explored.known])
    text = f"Only draws that give the known {figures} are kept, and those are {chance(narrowed.share)} of all."
    stated = found.explored.inputs.of(found.explored.unnarrowed)
    widths = [(one, ends_of(stated[:, one.column])) for one in found.ranked]
    left = [((one.ends[1] - one.ends[0]) / (high - low), one, (low, high)) for one, (low, high) in widths if high > low]
    if left and (narrowest := min(left, key=lambda entry: entry[0]))[0] < 0.85:
        _, one, before = narrowest
        was, now = (" to ".join(map(value_of(found.railway, one.input), ends)) for ends in (before, one.ends))
        text += f" {one.input.name} narrows most: its range of {was} becomes {now}."
    yield says(text, share=narrowed.share)
    same = (found.main.case.railway.fingerprint, found.main.measure)
    if any((known.result.case.railway.fingerprint, known.result.measure) == same for known, _ in found.explored.known):
        yield says(
            "The known figure is nearly the one that is asked for, so the range mostly repeats its leeway. An input "
            "with a small share here may still matter much for a change to the railway."
        )


def _with_the_unexplained(finding: Finding, found: Risk) -> Finding:
    points = []
    for missed in found.unexplained:
        (figure, unit), mover = _known(found, missed.known), missed.mover.input
        text = f"Against the known {figure}, the nearest value is {unit(missed.nearest)}."
        if missed.mover.share >= _MATTERS:
            end = value_of(found.railway, mover)(mover.at(missed.must_rise))
            side = "above" if missed.must_rise else "below"
            text += f" It depends most on {mover.name}, which would have to be {side} {end}."
        else:
            text += " No one of the uncertain inputs moves it much, so the fault may lie in another value."
        points.append(says(text, measure=missed.known.figure.measure, nearest=unit(missed.nearest), input=mover.name))
    (figure, unit), first = _known(found, found.unexplained[0].known), found.unexplained[0]
    answer = f"No inputs within the ranges explain the known {figure}: the nearest value is {unit(first.nearest)}."
    if len(found.explored.known) > 1:
        answer = f"No inputs within the ranges explain all the known figures at once; they miss the {figure}."
    unused = "The other figures here take no account of the known ones. Correct the ranges, the model or the figure."
    return finding.model_copy(
        update={
            "headline": headline(answer),
            "evidence": [*points, says(finding.headline), *finding.evidence],
            "doubts": [says(unused), *finding.doubts],
        }
    )


def _assumptions(found: Risk, unit: Unit) -> Iterator[Statement]:
    if found.spread is not None:
        text = (
            "The scenario states no ranges, so this is an assumption: each kind of time, rate and frequency varies as a"
        )
        text += (
            f" whole by up to {percent(found.spread)} either way. With --out, ranges.yaml has them for you to correct."
        )
        yield says(text, spread=found.spread)
    names = [one.input.name for one in found.ranked]
    text = f"The range covers {counted(len(names), 'input')}, each drawn independently."
    yield says(f"{text} It takes every other value, and the model itself, as true.", inputs=names)
    if found.main.case.is_random:
        yield says("It is the range of the long-run mean, and one real year also has its own luck.")
    surface, draws = found.model.surface, len(found.explored.run)
    if surface.tested:
        text = (
            f"A fast model was fitted to the runs of {draws:,} draws. On {surface.tested} draws that it had not seen,"
        )
        error, missed = map(unit._replace(size=surface.error), (surface.error, surface.missed))
        text += f" its typical error was {error}."
        if found.model.noise:
            text += f" The luck of the runs explains {f'all but {missed}' if surface.missed else 'all'} of that."
        yield says(text, draws=draws, error=error, beyond_chance=missed)


def _doubts(found: Risk, unit: Unit) -> Iterator[Statement]:
    model, narrowed = found.model, found.explored.narrowed
    if found.spread is not None:
        fleets = " The size of each fleet was not varied, and often matters most." if found.railway.fleets else ""
        yield says(f"The ranges are assumed, and are not your own, so the true range may be wider or narrower.{fleets}")
    if found.is_lost_in_chance:
        yield says("The inputs move the answer by less than these runs can tell, so their ranking means little.")
    elif any(one.is_poor for one in (*found.explored.models.values(), *(one for _, one in found.explored.known))):
        text = (
            "The fast model follows the runs poorly. The ranges allow for that, but the shares and the values at each"
        )
        yield says(f"{text} input are rough. More --draws would help.", missed=unit(model.surface.missed))
    if narrowed and 0 < narrowed.share < _RARE:
        yield says("Very few draws explain what is known, so a range, the model or a known figure may well be wrong.")
    if any(measure_of(known.figure.measure, found.railway) == THROUGHPUT for known, _ in found.explored.known):
        text = "The known throughput is taken as the most that the railway can sustain. If it was not full, use the"
        yield says(f"{text} measure 'railed' instead.")
    if found.target is not None and 0 < abs(found.target) < abs(found.percentiles[0]) / 1000:
        yield says(f"The target is far below any result. Give it in {unit.name or 'the unit of the measure'}.")


def _inputs(found: Risk, unit: Unit) -> Table:
    rows = [
        [one.input.name, *map(value_of(found.railway, one.input), one.ends), *map(unit, one.results), _share(one.share)]
        for one in found.ranked
    ]
    columns = ["input", "low", "high", "answer at low", "answer at high", "share of the variance"]
    note = "Low and high are the input's 10th and 90th percentiles. The other inputs stay uncertain."
    return Table(title="The uncertain inputs", note=note, columns=columns, rows=rows)


def _narrowing(found: Risk) -> Iterator[Table]:
    if found.explored.is_narrowed:
        stated, rows = found.explored.inputs.of(found.explored.unnarrowed), []
        for one in found.ranked:
            ranges = ends_of(stated[:, one.column]), one.ends
            rows.append(
                [one.input.name, *(" to ".join(map(value_of(found.railway, one.input), ends)) for ends in ranges)]
            )
        note = "Each range runs from the 10th to the 90th percentile."
        columns = ["input", "as stated", "given what is known"]
        yield Table(title="How the known figures narrow each range", note=note, columns=columns, rows=rows)


def _tornado(found: Risk, unit: Unit, centre: Quantity) -> Tornado:
    rows = []
    for one in (one for one in found.ranked if not one.input.is_price):
        (low, high), (at_low, at_high) = map(value_of(found.railway, one.input), one.ends), map(unit, one.results)
        rows.append(Swing(name=one.input.name, low_input=low, high_input=high, at_low=at_low, at_high=at_high))
    note = "Each input moves from its 10th to its 90th percentile, while the others stay uncertain."
    if found.explored.is_narrowed:
        note += " They make up for it to give the known figures, so a bar may be short, or even reversed."
    title = "Which guesses matter"
    return Tornado(name="tornado", title=title, note=note, measured=_words(found.measure), centre=centre, rows=rows)


def _curve(found: Risk, unit: Unit) -> Curve:
    is_more_better, values = (
        measure_named(found.main.measure).sign > 0,
        found.at_percentiles([1, *range(5, 100, 5), 99]),
    )
    points = [Point(x=unit(value), y=PERCENT(100 - n if is_more_better else n)) for n, value in values.items()]
    measured = f"chance of {'at least' if is_more_better else 'at most'} so much"
    series = [Series(name=measured, points=points)]
    if found.target is not None and values[1] <= found.target <= values[99]:
        ends = [Point(x=unit.exactly(found.target), y=PERCENT(share)) for share in (0, 100)]
        series.append(Series(name="target", points=ends, style="dashes"))
    across = _words(found.measure)
    return Curve(name="odds", title="The odds", across=across, measured=measured, series=series, from_zero=True)


def _limits(found: Risk) -> Iterator[Bars]:
    rows = [
        Bar(name=name_of(relief) if relief else "no one place", value=PERCENT(5 * round(20 * share)))
        for relief, share in found.limits
        if share >= _SELDOM
    ]
    if rows[1:]:
        yield Bars(name="limits", title="How often each place is the limit", measured="share of the draws", rows=rows)
