"""The finding of `sweep`."""

from ....scenarios.changes.differences import named
from ...findings.charts import Curve, Point, Series
from ...findings.finding import Finding, Table, headline, says
from ...findings.quantity import NUMBER, Quantity
from ..compare.comparison import Comparison
from ..compare.finding import NO_RUN, gain_of, later_rankings, mean_of, spread_of
from ..compare.results import label_of, tables_of
from ..shared.amounts import listed, place_of, words
from ..shared.assumptions import assumed
from ..shared.results import Results

_ALSO_DRAWN = ("weighted_delay", "delay_per_100_km", "cycle_time")


def _in_order(found: Comparison) -> list[int]:
    return sorted(range(len(found.options)), key=lambda n: place_of(found.options[n].label))


def _across(label: str) -> Quantity | str:
    return NUMBER.exactly(float(label)) if label.replace(".", "", 1).isdecimal() else label


def _curve(found: Comparison, what: str, measure: str) -> Curve:
    points = [
        Point(x=_across(found.options[n].label), y=mean_of(found, n, measure), is_marked=n == found.best)
        for n in _in_order(found)
    ]
    return Curve(
        name="curve",
        title="The sweep",
        view=words(measure),
        across=what,
        measured=f"mean {words(measure)}",
        series=[Series(name="mean", points=points)],
        marked_are=f"the best value by {words(found.rankings[-1].measure)}",
    )


def finding_of(found: Comparison, vary: str) -> Finding:
    what, labels, values = named(vary), [option.label for option in found.options], _in_order(found)
    question = f"What does a change of {what} do?"
    if not found.rankings:
        return Finding(question=question, headline=NO_RUN)
    measure, order, leaders = found.rankings[0]
    best, worst = (mean_of(found, n, measure) for n in (order[0], order[-1]))
    lead = f"As {what} goes from {labels[values[0]]} to {labels[values[-1]]}, the mean {words(measure)}"
    evidence = [says(f"At {labels[order[0]]} it is {best:interval}.", value=labels[order[0]], mean=best)]
    if len(leaders) == len(order):
        answer = f"{lead} stays near {best}, and the runs cannot tell the values apart."
    else:
        at, gap = listed([labels[n] for n in values if n in leaders], 4), gain_of(found, order[0], order[-1], measure)
        answer = f"{lead} is best at {at}, with {best}, and worst at {labels[order[-1]]}, with {worst}."
        evidence.append(says(f"The difference from the worst is {gap:interval}.", difference=gap))
    table = Table(
        title=f"The {words(measure)} at each value",
        columns=[what, "mean", *(() if found.is_exact else ("standard deviation", "90th percentile"))],
        rows=[
            [labels[n], mean_of(found, n, measure), *(() if found.is_exact else spread_of(found, n))] for n in values
        ],
        marked=[place for place, n in enumerate(values) if n == found.best],
        is_whole=True,
    )
    return Finding(
        question=question,
        headline=headline(answer, f"The mean {words(measure)} is best at {labels[order[0]]}, with {best}."),
        figures={f"mean {words(measure)} at {labels[n]}": mean_of(found, n, measure) for n in (order[0], order[-1])},
        evidence=[*evidence, *later_rankings(found)],
        assumptions=list(assumed(found.options[0])),
        tables=[table],
        charts=[_curve(found, what, name) for name in dict.fromkeys([measure, *_ALSO_DRAWN])],
        settings={"varied": what, "values": "; ".join(labels)},
    )


def results_of(found: Comparison, vary: str) -> Results:
    every = tables_of(found)
    tables = {
        "sweep": every["measures"].rename(columns={"option": "value"}),
        "replications": every["replications"].rename(columns={"variant": "value"}),
        "differences": every["differences"].rename(columns={"option": "value"}),
    }
    worst = next(
        (ranking.order[-1] for ranking in found.rankings[:1] if ranking.order[-1] not in ranking.leaders), None
    )
    facts = {"vary": vary, "measure": found.measure}
    facts |= {"replications": len(found.runs[0]), "dispatcher": found.options[0].policy.label}
    facts |= {"values": [option.label for option in found.options]}
    facts |= {"best": label_of(found, found.best), "worst": label_of(found, worst)}
    return Results(tables, facts, [run for runs in found.runs for run in runs])
