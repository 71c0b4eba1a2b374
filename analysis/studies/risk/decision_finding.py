"""What `risk` says of candidates: which is best, how often, and what is worth finding out first."""

from collections.abc import Iterator

from ....scenarios.changes.combining import edits_of
from ...experiments.measuring.measures import MONEY
from ...findings.charts import Bar, Ranges
from ...findings.finding import ChosenChange, Finding, Statement, Table, headline, says
from ...findings.quantity import Quantity, Unit
from ..shared.amounts import capitalised, chance, listed, unit_for, words
from ..shared.results import as_written
from ..sidings.accounts import has_demurrage
from .amounts import value_of
from .choices import Choices
from .risk import Risk

_WORTH_SAYING = 3


def with_the_decision(finding: Finding, found: Risk, choices: Choices) -> Finding:
    """The decision becomes the headline."""
    railway, (best, second, *_) = found.railway, choices.ranked
    is_priced = railway.spec.prices is not None
    ends = [choices.range_of(n) for n in range(len(choices.names))]
    unit = unit_for(MONEY if is_priced else found.main.measure, railway, [end for one in ends for end in one])
    values, what = [unit.between(*one) for one in ends], "net present value" if is_priced else words(found.main.measure)
    names, odds = ["building nothing", *choices.names[1:]], list(map(chance, choices.chances))
    lead = f"{capitalised(names[best])} is the best choice on average"
    often = f", and is best in {odds[best]} of the draws."
    worth = f", with a {what} of {values[best]:interval}" if best or not is_priced else ""
    evidence = [
        says(
            f"Next is {names[second]}, which has a mean {what} of {values[second]:interval}, and is best in "
            f"{odds[second]} of the draws.",
            name=choices.names[second],
            value=values[second],
        )
    ]
    if is_priced and best and (loss := float((choices.values[:, best] < 0).mean())) >= 0.01:
        evidence.append(says(f"The chance that {names[best]} does not pay for itself is {chance(loss)}.", chance=loss))
    evidence += _worth_knowing(found, choices, unit, names)
    rows = [[names[n], values[n], odds[n]] for n in choices.ranked]
    table = Table(
        title="The choices", columns=["choice", f"mean {what}", "chance of being best"], rows=rows, marked=[0]
    )
    bars = [Bar(name=names[n], value=values[n], is_marked=n == best) for n in choices.ranked]
    chart = Ranges(name="choices", title="What each choice is worth", measured=what, rows=bars, marked_are="the best")
    parts = choices.candidates[best - 1].parts if best else []
    figures: dict[str, Quantity | str] = {
        "best on average": names[best],
        what: values[best],
        "chance of being best": odds[best],
    }
    return finding.model_copy(
        update={
            "question": "Does the decision hold?",
            "headline": headline(f"{lead}{worth}{often}", f"{lead}{often}"),
            "figures": figures,
            "evidence": [*evidence, says(finding.headline, **finding.figures), *finding.evidence],
            "assumptions": [*_assumptions(found), *finding.assumptions],
            "doubts": [*_doubts(found, choices, names), *finding.doubts],
            "tables": [table, _learning(found, choices, unit, names), *finding.tables],
            "charts": [chart, *finding.charts],
            "changes": [ChosenChange(name=part.name) for part in parts],
            "edits": as_written(edits_of(railway, parts), parts),
        }
    )


def _switch(found: Risk, choices: Choices, column: int, names: list[str]) -> str:
    if (switch := choices.switch(column)) is None:
        return ""
    at = value_of(found.railway, one := found.explored.inputs.inputs[column])(switch.at)
    if choices.effects[column].is_stepped or one.is_count:
        return f"{names[switch.to]} is better at {at} or {'more' if switch.wins_above else 'less'}"
    return f"{names[switch.to]} is better {'above' if switch.wins_above else 'below'} {at}"


def _by_worth(choices: Choices) -> list[int]:
    return sorted(range(len(choices.effects)), key=lambda column: -choices.effects[column].worth_knowing)


def _worth_knowing(found: Risk, choices: Choices, unit: Unit, names: list[str]) -> Iterator[Statement]:
    switching = [column for column in _by_worth(choices) if choices.switch(column)]
    for column in switching[:_WORTH_SAYING]:
        name, worth = found.explored.inputs.inputs[column].name, unit(choices.effects[column].worth_knowing)
        text = f"Finding out {name} before you choose is worth {worth}, since {_switch(found, choices, column, names)}."
        yield says(text, input=name, worth=worth)
    if not switching:
        yield says("No one input changes the advice within its range, so none alone is worth finding out first.")


def _learning(found: Risk, choices: Choices, unit: Unit, names: list[str]) -> Table:
    inputs = found.explored.inputs.inputs
    rows = [
        [
            inputs[column].name,
            unit(choices.effects[column].worth_knowing),
            _switch(found, choices, column, names) or "never",
        ]
        for column in _by_worth(choices)
    ]
    note = "The worth is the gain, on average, from learning that one input exactly before choosing."
    columns = ["input", "worth knowing", "when the advice changes"]
    return Table(title="What is worth finding out", note=note, columns=columns, rows=rows)


def _assumptions(found: Risk) -> Iterator[Statement]:
    yield says("Each candidate is compared alone, with any that it needs. Use expand to find the best set.")
    if found.railway.spec.prices:
        yield says(
            "A candidate earns only on the tonnes that today's demand asks for, and its cost is taken as certain."
        )
    if found.railway.spec.prices and has_demurrage(found.railway):
        yield says("Demurrage is not counted in a draw in which ships queue without end. The tonnes then count.")


def _doubts(found: Risk, choices: Choices, names: list[str]) -> Iterator[Statement]:
    best, second, *_ = choices.ranked
    prices = found.railway.spec.prices
    if prices is None:
        yield says("The scenario has no prices, so the choices are ranked whatever they cost.")
    elif unpriced := [one.name for one in choices.candidates if not all(part.has_price for part in one.parts)]:
        yield says(f"No cost is counted for {listed(unpriced)}. Give each candidate a 'cost'.", names=unpriced)
    if prices and not (prices.tonne or prices.train_hour):
        yield says(
            "The prices give no worth to a tonne or to an hour of delay, so no candidate earns anything by them."
        )
    if abs(choices.range_of(best)[0] - choices.range_of(second)[0]) < choices.margin:
        yield says(f"The runs cannot tell {names[best]} from {names[second]}. More --draws or --replications would.")
