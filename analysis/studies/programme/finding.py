"""The finding of `programme`."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

from ....scenarios.changes.combining import in_order, overlaps
from ....scenarios.changes.descriptions import repeated, together
from ....scenarios.changes.kinds.sidings import replaced_sidings
from ....scenarios.formats.wording import counted
from ....scenarios.long_run.timetable import services
from ...experiments.searching.loads import is_hauling
from ...findings.charts import Curve, Point, Series
from ...findings.finding import ChosenChange, Finding, Statement, Table, headline, says
from ...findings.quantity import NUMBER, Quantity, Unit, money
from ..shared.amounts import capitalised, listed, percent, scaled
from ..shared.assumptions import of_the_demand, of_the_timetable
from ..shared.results import as_written
from .programme import Programme, ProgrammeStep, prices_of
from .results import UNKNOWN, limit_of

_MOST_YEARS_NAMED = 6


def _unit(found: Programme) -> Unit:
    name = "t a year" if is_hauling(found.works.base) else "trains a day"
    return Unit(name, found.today * max(found.growth.needed))


def _demand(found: Programme, multiple: float) -> Quantity:
    return _unit(found)(float(multiple * found.today))


def _capacity(found: Programme, step: ProgrammeStep) -> Quantity:
    return _unit(found)(scaled(step.capacity, found.today))


def _sums(found: Programme) -> Unit:
    return money(prices_of(found.works.base).currency, sum(purchase.present_cost for purchase in found.purchases))


def _total(found: Programme) -> Quantity:
    return _sums(found).exactly(sum(purchase.present_cost for purchase in found.purchases))


def _bought(found: Programme, in_full: bool) -> dict[int, str]:
    """By year. A purchase is described in full only the first time."""
    years, named = {}, set()
    for year, bought in groupby(found.purchases, key=lambda purchase: purchase.year):
        counts = Counter(purchase.candidate for purchase in bought)
        names = {one: one.label if in_full and one not in named else one.name for one in counts}
        years[year] = together([repeated(names[one], count) for one, count in counts.items()])
        named.update(counts)
    return years


def _headline(found: Programme) -> str:
    last, bought = len(found.search.owned) - 1, _bought(found, in_full=False)
    if found.is_searching:
        if last < 0:
            return "Today's railway does not meet the demand of year 0, and the search for a programme has only begun."
        cost = f"for a present cost of {_total(found)}" if bought else "with nothing bought"
        return f"So far, the demand seems to be met up to year {last} {cost}."
    if (year := found.unmet_year) is not None:
        needed = f"{_demand(found, found.growth.needed[year])}{' with the margin' if found.growth.margin else ''}"
        return f"The candidates cannot meet the demand of year {year}, which is {needed}."
    if not bought:
        return f"Nothing needs to be bought up to year {last}."
    each = listed([f"{what} in year {year}" for year, what in bought.items()], 99)
    in_short = f"makes {counted(len(found.purchases), 'purchase')}, the first in year {min(bought)}"
    lead, end = f"The cheapest programme found up to year {last}", f"at a present cost of {_total(found)}."
    return headline(f"{lead} buys {each}, {end}", f"{lead} {in_short}, {end}")


def _evidence(found: Programme) -> Iterator[Statement]:
    growth, last = found.growth, len(found.search.owned) - 1
    if found.unmet_year:
        cheapest = f"the cheapest programme found has a present cost of {_total(found)}"
        yield says(f"Up to year {last}, {cheapest if found.purchases else 'nothing needs to be bought'}.")
    bought = [] if found.is_searching else list(_bought(found, in_full=True).items())
    for year, what in bought[:_MOST_YEARS_NAMED]:
        yield says(f"In year {year} it buys {what}.", year=year)
    if later := bought[_MOST_YEARS_NAMED:]:
        yield says(f"It buys more in {counted(len(later), 'later year')}, as the table shows.")
    if step := found.steps.get(found.owned(growth.years) if found.unmet_year is None else found.search.fullest):
        capacity, demand = _capacity(found, step), _demand(found, growth.demand(growth.years))
        text = f"In year {growth.years} the railway sustains {capacity:interval} against a demand of {demand}"
        if found.unmet_year is not None:
            text = f"With every candidate that helps, the railway sustains {capacity:interval}"
        limit = f"its limit is {limit_of(step)}" if limit_of(step) else "no single place is the limit"
        yield says(f"{text}, and {limit}." if step.limit else f"{text}.", capacity=capacity, limit=limit_of(step))
    if late := {one.name: year + one.lead for year, one, _ in found.purchases if one.lead}:
        yield says(capitalised(f"{listed([f'{name} works from year {year}' for name, year in late.items()])}."))
    prices, years = prices_of(found.works.base), found.years_of_purchase
    for n, year in years.items():
        if (life := (one := found.works.candidates[n]).life) and year + life <= max(growth.years, prices.years):
            yield says(
                f"{capitalised(one.name)} is bought again every {counted(life, 'year')}, and the cost includes that."
            )
    owned = sorted(
        in_order(found.works.changes(found.owned(growth.years))),
        key=lambda one: years[found.works.candidates.index(one)],
    )
    for earlier, later in dict.fromkeys(overlap[:2] for overlap in overlaps(owned)):
        yield says(f"{capitalised(later.name)} sets a value that {earlier.name} sets too, and takes its place there.")
    if lost := replaced_sidings(owned):
        yield says(f"The second track takes the place of {listed([siding.name for siding in lost])}.")


def _doubts(found: Programme) -> Iterator[Statement]:
    if not found.search.is_proved and not found.is_searching:
        yield says(
            f"The study ran {found.sets_tried:,} combinations of candidates. They include the likely ones but not all, "
            "so a cheaper programme may exist. A shorter list of --candidates would be searched in full.",
            sets_tried=found.sets_tried,
        )
    if not is_hauling(found.works.base) and not found.growth.margin:
        yield says("A line that only just keeps up has long delays, so use --margin to keep some capacity spare.")


def _assumptions(found: Programme) -> Iterator[Statement]:
    base, growth = found.works.base, found.growth
    text = f"The demand starts at {_demand(found, 1)} and grows by {percent(growth.rate)} a year"
    text += " for every mine alike" if is_hauling(base) else " on every route alike"
    text += f", and a margin of {percent(growth.margin)} is kept above it." if growth.margin else "."
    yield says(text, growth=growth.rate, margin=growth.margin)
    prices, has_leads = prices_of(base), any(one.lead for one in found.works.candidates)
    text = f"A purchase works {'after its lead' if has_leads else 'in the year that it is paid for'}. "
    yield says(f"{text}The prices are today's, and the real discount is {percent(prices.discount)}.")
    if any(one.cost_a_year or one.life for one in found.works.candidates):
        last = max(growth.years, prices.years)
        text = f"Running costs are paid in every year in which a purchase works, up to year {last}."
        left = " The life that is left then is credited." if any(one.life for one in found.works.candidates) else ""
        yield says(f"{text}{left}", last_year=last)
    if is_hauling(base) and services(base):
        yield says("The timetabled trains stay as they are, and must keep up too.")
    yield from of_the_timetable(base)
    yield from of_the_demand(base)


def _tables(found: Programme) -> Iterator[Table]:
    sums = _sums(found)
    yield Table(
        title="What to buy",
        columns=["year", "purchase", "cost", "present cost"],
        rows=[
            [NUMBER(year), one.label, sums.exactly(one.cost), sums.exactly(cost)] for year, one, cost in found.purchases
        ],
        is_whole=True,
        is_in_paper=True,
    )
    steps = {year: found.steps.get(found.owned(year), UNKNOWN) for year in range(found.growth.years + 1)}
    met = len(found.search.owned)
    yield Table(
        title="Demand and capacity",
        columns=["year", "demand", "capacity", "met", "limit"],
        rows=[
            [
                NUMBER(year),
                _demand(found, found.growth.demand(year)),
                _capacity(found, step),
                "yes" if year < met else "no",
                limit_of(step),
            ]
            for year, step in steps.items()
        ],
        is_whole=True,
    )


def _staircase(found: Programme) -> Curve:
    growth, bought, years = found.growth, _bought(found, in_full=False), range(found.growth.years + 1)
    capacity = [
        Point(
            x=NUMBER(year), y=_capacity(found, found.steps.get(found.owned(year), UNKNOWN)), name=bought.get(year, "")
        )
        for year in years
    ]
    demand = [
        Point(x=NUMBER(year), y=_demand(found, growth.demand(year)), is_marked=year >= len(found.search.owned))
        for year in years
    ]
    series = [Series(name="capacity", points=capacity, style="steps"), Series(name="demand", points=demand)]
    if growth.margin:
        needed = [Point(x=NUMBER(year), y=_demand(found, growth.needed[year])) for year in years]
        series.append(Series(name="with the margin", points=needed, style="dashes"))
    return Curve(
        name="staircase",
        title="Capacity against demand",
        note="A number marks what is bought in that year." if bought else "",
        across="year",
        measured="capacity and demand",
        series=series,
        marked_are="a year whose demand cannot be met",
    )


def finding_of(found: Programme) -> Finding:
    growth, sums = found.growth, _sums(found)
    figures: dict[str, Quantity | str] = {"present cost": _total(found), "purchases": NUMBER(len(found.purchases))}
    if found.unmet_year is not None:
        figures["first year that is not met"] = NUMBER(found.unmet_year)
    return Finding(
        question=f"What should be bought, and when, if the demand grows by {percent(growth.rate)} a year?",
        headline=_headline(found),
        figures=figures,
        evidence=list(_evidence(found)),
        assumptions=list(_assumptions(found)),
        doubts=list(_doubts(found)),
        tables=list(_tables(found)),
        charts=[_staircase(found)],
        changes=[
            ChosenChange(name=one.label, cost=sums.exactly(one.cost), year=year) for year, one, _ in found.purchases
        ],
        edits=as_written(
            found.works.edits(found.owned(growth.years), found.years_of_purchase),
            found.works.changes(found.owned(growth.years)),
        ),
        settings={"growth a year": percent(growth.rate), "years": str(growth.years), "margin": percent(growth.margin)},
    )
