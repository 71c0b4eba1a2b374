"""Closures that come again and again: made shorter, or ended. Those that are one piece of work change together."""

from collections.abc import Iterator

from ...long_run.timeline import WHOLE_LINE, Closing, closings
from ...scenario import Scenario
from ...schema.scenario import ClosureSpec
from ...schema.variants import Edit
from ...schema.when import halved, written_out
from ...variants import edit_of
from ..change import Change


def _at(closing: Closing) -> str:
    return f"{'on' if closing.where == WHOLE_LINE else 'in'} {closing.where}"


def _halving(closure: ClosureSpec, number: int) -> Edit:
    if closure.start is None:
        return edit_of(set=f"closures.{number}.when", to=written_out([halved(when) for when in closure.when]))
    return edit_of(set=f"closures.{number}.for", to=(closure.end - closure.start) / 2)


def proposed_shorter(scenario: Scenario) -> Iterator[Change]:
    for closing in closings(scenario):
        edits = tuple(_halving(scenario.spec.closures[place], place + 1) for place in closing.places)
        words = f"{closing.called} half as long" if closing.name else f"closures half as long {_at(closing)}"
        yield Change("maintenance", closing.where, words, edits)


def proposed_ended(scenario: Scenario) -> Iterator[Change]:
    for closing in closings(scenario):
        # A closure that happens once is left out of a long run.
        once = {"section": closing.sections[0], "from": 0, "for": 1}
        edits = tuple(edit_of(set=f"closures.{place + 1}", to=once) for place in closing.places)
        action = f"an end to {closing.called if closing.name else 'the closures'}"
        yield Change("no_closures", closing.where, f"{action} {_at(closing)}", edits, action)
