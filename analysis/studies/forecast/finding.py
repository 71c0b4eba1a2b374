"""The finding of `forecast`."""

from collections.abc import Iterator, Mapping

import pandas as pd

from ....scenarios.scenario import Scenario
from ....scenarios.schema.times import TICKS_PER_MINUTE
from ...experiments.measuring.measures import has_ships
from ...experiments.measuring.samples import finished
from ...findings.charts import AnyChart, Bar, Passing, Ranges, TrainGraph, TrainLine
from ...findings.finding import Finding, Statement, Table, headline, says
from ...findings.quantity import PERCENT, Quantity, Unit, clock_of
from ..compare.finding import NO_RUN, advantages, later_rankings, margins, verdict
from ..shared.amounts import listed, unit_for
from .forecast import Forecast
from .recovery import Recovery
from .results import tables_of, time_at

_Tables = Mapping[str, pd.DataFrame]


def _cost(found: Forecast) -> tuple[str, dict[str, Quantity | str], list[Statement]]:
    """In words for the headline, as figures, and in full."""
    base, lost = found.option.scenario, found.change("tonnes", -1)
    clock = clock_of(base.calendar)
    delay = unit_for("total_delay", base)(found.change("total_delay"))
    cost, figures = f"{delay} of delay", dict[str, Quantity | str]({"delay added": delay})
    evidence = [says(f"The added delay is {delay:interval}.", delay=delay)] if delay.range_is else []
    if base.fleets and lost.low > 0:
        tonnes = figures["lost"] = unit_for("tonnes", base)(lost)
        cost = f"{tonnes} and {cost}"
        evidence.insert(0, says(f"The loss within the periods of demand is {tonnes:interval}.", tonnes=tonnes))
    elif base.fleets and lost.high > 0:
        most = unit_for("tonnes", base)(lost.high)
        text = f"The runs show no clear loss of tonnes within the periods of demand, and it is at most {most}."
        evidence.append(says(text, most=most))
    elif base.fleets:
        evidence.append(says("No tonnes are lost within the periods of demand."))
    if has_ships(base) and (more := found.change("demurrage")).low > 0:
        owed = figures["demurrage added"] = unit_for("demurrage", base)(more)
        cost = f"{cost.replace(' and ', ', ')} and {owed} of demurrage"
        evidence.append(says(f"Ships leave later, which adds {owed:interval} to their demurrage.", demurrage=owed))
    elif has_ships(base):
        most = unit_for("demurrage", base)(max(0, found.change("demurrage").high))
        text = f"The runs show no clear rise in the ships' demurrage, and it is at most {most}."
        evidence.append(says(text, most=most) if most.value else says("The ships' demurrage does not rise."))
    if (normal := found.back_to_normal) is None:
        evidence.append(says("Trains are still queueing more than usual days later."))
    else:
        early, median, late, _ = (time / TICKS_PER_MINUTE for time in normal)
        figures["back to normal"] = clock.between(median, early, late) if early < late else clock(median)
        evidence.append(_back_to_normal(normal, clock))
    return cost, figures, evidence


def _back_to_normal(normal: Recovery, clock: Unit) -> Statement:
    early, median, late, latest = (clock(time / TICKS_PER_MINUTE) for time in normal)
    text = f"The waits that this causes are over at about {median}."
    if normal.early < normal.late:
        text = (
            f"The waits that this causes are over by {median} in half of the runs. In one run in ten they are over by "
            f"{early}, and in one in ten they last until {late} or later."
        )
    elif normal.late < normal.latest:
        text += f" In a few runs they last longer, until {latest} at the latest."
    return says(text, time=median, early=early, late=late)


def _times(table: pd.DataFrame, title: str, columns: tuple[str, str], clock: Unit) -> tuple[Table, Ranges]:
    rows = table.sort_values("p50", kind="stable").to_dict("records")
    listing = Table(
        title=title,
        note="One run in ten is earlier than the early time, and one in ten is later than the late one.",
        columns=[*columns, "early", "median", "late"],
        rows=[[*(row[name] for name in columns), *(clock(row[key]) for key in ("p10", "p50", "p90"))] for row in rows],
    )
    bars = [
        Bar(name=f"{row[columns[0]]} at {row[columns[1]]}", value=clock.between(row["p50"], row["p10"], row["p90"]))
        for row in rows
    ]
    note = "Each bar runs from the 10th to the 90th percentile, and its mark is the median."
    return listing, Ranges(name="arrivals", title=title, note=note, measured="time", rows=bars)


def _orders(orders: pd.DataFrame, clock: Unit) -> Table:
    return Table(
        title="Meets and holds",
        note="These follow if nothing more goes wrong. The chance is the share of the runs with the same hold.",
        columns=["time", "order", "chance"],
        rows=[
            [clock(time), text, PERCENT(round(100 * chance))]
            for time, text, chance in orders[["time", "order", "chance"]].values
        ],
        is_in_paper=True,
    )


def _lines(paths: pd.DataFrame, base: Scenario) -> Iterator[TrainLine]:
    """A train that is on the line starts where it is. If it is stopped, its first time is when it goes on."""
    now = base.starts / TICKS_PER_MINUTE
    for train, path in paths.groupby("train", sort=False):
        (section, *times), *rest = path.sort_values("step")[["section", "p50", "p10", "p90"]].values.tolist()
        share = base.now.done.get(str(train), 0.5)
        standing = [Passing(section, share, now, now, now)] if train in base.now.done and times[-1] > now else []
        passings = [*standing, Passing(section, share, *times), *(Passing(at, 0, *times) for at, *times in rest)]
        yield TrainLine(train=str(train), passings=passings)


def _shown(tables: _Tables, base: Scenario) -> tuple[list[Table], list[AnyChart]]:
    clock = clock_of(base.calendar)
    listings, charts = [_orders(tables["orders"], clock)], list[AnyChart]()
    if not tables["paths"].empty:
        note = (
            "Each line is a train at its median times, and its band runs from the 10th to the 90th percentile. "
            "A line joins the times at which the train is given each section, so a wait makes it less steep. "
            "A train that is stopped now is level until it goes on."
        )
        charts.append(
            TrainGraph(
                name="forecast", title="Trains from now on", note=note, lines=list(_lines(tables["paths"], base))
            )
        )
    for name, title, columns in (
        ("arrivals", "Arrivals and deliveries", ("train", "section")),
        ("ships", "Ships leave", ("ship", "port")),
    ):
        if name in tables:
            listing, chart = _times(tables[name], title, columns, clock)
            listings.append(listing)
            charts.append(chart)
    return listings, charts


def finding_of(found: Forecast) -> Finding:
    base, comparison = found.option.scenario, found.comparison
    question, lead = (
        f"What happens from {time_at(base.starts)} on?",
        f"From {time_at(base.starts)} under {found.option.label}",
    )
    if not finished(found.runs):
        return Finding(question=question, headline=NO_RUN)
    answer, figures, evidence = f"{lead}, nothing is stopped, and no stoppage is due in the next hours.", {}, []
    if found.stoppages:
        cost, figures, evidence = _cost(found)
        causes = (
            listed(found.stoppages),
            f"{len(found.stoppages)} stoppages" if found.stoppages[1:] else "the stoppage",
        )
        answer = headline(*(f"{lead}, {cause} will cost {cost}." for cause in causes))
    if base.fleets:
        tonnes = figures["delivered"] = unit_for("tonnes", base)(comparison.mean(found.chosen, "tonnes"))
        text = (
            f"The railway delivers {tonnes:interval} in the periods of demand, including what it has delivered already."
        )
        evidence.append(says(text, tonnes=tonnes))
    tables, charts = _shown(tables_of(found), base)
    if not found.orders:
        evidence.append(says("No train is held in the next hours."))
    if comparison.options[1:] and comparison.rankings:
        first = comparison.rankings[0]
        evidence += [says(verdict(comparison, first)), *margins(comparison, first), *later_rankings(comparison)]
        charts += advantages(comparison)
    return Finding(question=question, headline=answer, figures=figures, evidence=evidence, tables=tables, charts=charts)
