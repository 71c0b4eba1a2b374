"""What each candidate of `sidings` would save, for a reader."""

from collections.abc import Iterator, Sequence

from ...experiments.measuring.intervals import Interval
from ...findings.charts import AnyChart, Bar, Bars, NetworkMap
from ...findings.finding import Cell, Table
from ...findings.quantity import Quantity, Unit, money
from ..shared.amounts import gain_in, scaled, unit_for
from . import sites
from .choosing import Sidings
from .results import UNKNOWN, cost_unit

CHOSEN, ROUGH = "the chosen changes", "had fewer runs, so it may look better than it is"


def saving_unit(found: Sidings) -> Unit:
    savings = (*found.rough.values(), *found.savings.values())
    return unit_for(found.measure, found.works.base, (saving.mean for saving in savings))


def cost_of(found: Sidings, cost: float | None) -> Quantity | None:
    unit = money(cost_unit(found)) if found.works.base.spec.prices else Unit(cost_unit(found) or "")
    return None if cost is None else unit.for_amounts(one.cost for one in found.works.candidates).exactly(cost)


def with_its_cost(found: Sidings, place: int) -> str:
    candidate = found.works.candidates[place]
    cost = cost_of(found, candidate.cost)
    return candidate.name if cost is None else f"{candidate.name} (costs {cost})"


def is_confirmed(found: Sidings, place: int) -> bool:
    return (place,) in found.savings or not found.as_it_is.is_random


def _saving(found: Sidings, place: int) -> Interval:
    return found.savings.get((place,)) or found.rough.get((place,), UNKNOWN)


def savings_table(found: Sidings, order: Sequence[int]) -> Table:
    unit, candidates = saving_unit(found), found.works.candidates
    columns: dict[str, list[Cell]] = {
        "change": [candidates[n].name for n in order],
        gain_in(found.measure): [unit(_saving(found, n)) for n in order],
    }
    for title, savings in (
        ("on any timetable", found.any_timetable),
        ("signals alone", found.signals_only),
        ("looking ahead", found.look_ahead),
    ):
        if any((n,) in savings for n in order):
            columns[title] = [unit(savings[n,]) if (n,) in savings else None for n in order]
    columns["cost"] = [cost_of(found, found.works.cost((n,))) for n in order]
    return with_the_choice(found, "Each change, built alone", columns, order)


def with_the_choice(found: Sidings, title: str, columns: dict[str, list[Cell]], order: Sequence[int]) -> Table:
    status = ["chosen" if n in found.chosen else "" if is_confirmed(found, n) else "rough" for n in order]
    return Table(
        title=title,
        note=f"A rough figure {ROUGH}." if "rough" in status else "",
        columns=[*columns, ""],
        rows=list(zip(*columns.values(), status, strict=True)),
        marked=[place for place, n in enumerate(order) if n in found.chosen],
    )


def bar(found: Sidings, place: int, value: Quantity) -> Bar:
    is_chosen = place in found.chosen
    return Bar(name=with_its_cost(found, place), value=value, is_marked=is_chosen, is_sure=is_confirmed(found, place))


def savings_charts(found: Sidings, order: Sequence[int]) -> Iterator[AnyChart]:
    unit, measured, candidates = saving_unit(found), gain_in(found.measure), found.works.candidates
    note = "Each change is built alone."
    if found.chosen and order[0] not in found.chosen:
        note += " The first is not chosen: it costs more, depends on the timetable, or is not of a kind to be chosen."
    views = {"in all": (measured, [bar(found, n, unit(_saving(found, n))) for n in order])}
    if costs := {n: cost for n in order if (cost := cost_of(found, found.works.cost((n,)))) and cost.value}:
        for_cost = {n: scaled(_saving(found, n), cost.multiple / (cost.value or 1)) for n, cost in costs.items()}
        rows = [bar(found, n, unit(for_cost[n])) for n in sorted(for_cost, key=lambda n: -for_cost[n].mean)]
        views["for its cost"] = f"{measured} for 1 {next(iter(costs.values())).shown_unit or 'of cost'}", rows
    for view, (axis, rows) in views.items():
        title = "What each change would save"
        yield Bars(
            name="candidates",
            title=title,
            view=view,
            note=note,
            measured=axis,
            rows=rows,
            marked_are=CHOSEN,
            pale_are=ROUGH,
        )
    network, best = found.works.base.network, dict[str, Quantity]()
    assert network is not None
    for n in (n for n in order if candidates[n].place in network.sections):
        saving, so_far = unit(_saving(found, n)), best.get(candidates[n].place)
        if saving.value is not None and (so_far is None or saving.value > (so_far.value or 0)):
            best[candidates[n].place] = saving
    if best:
        yield NetworkMap(
            name="places",
            title="Where building pays",
            note="Each section has the colour of its best change.",
            measured=measured,
            values=best,
            marked={candidates[n].name: [candidates[n].place] for n in found.chosen if candidates[n].place in best},
        )
    if found.savings:
        yield from sites.charts(found)
