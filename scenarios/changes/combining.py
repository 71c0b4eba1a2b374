"""Several changes together: which may go with which, and in what order their edits are made."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

from ..scenario import Scenario
from ..schema.times import parse_minutes
from ..variants import Edit
from .change import Change
from .kinds.sidings import edits_of_sidings

_LESS_IS_BETTER = ("load", "unload", "turnaround", "run", "berthing", "recharge", "headway", "stop_penalty", "for")
_MORE_IS_BETTER = ("size", "count", "tracks", "blocks", "berths", "duty", "_t", "_tph", "_kmh", "_mph", "_kw", "_kn")


class Overlap(NamedTuple):
    """Two changes set one value, and that of the `later` holds."""

    earlier: Change
    later: Change
    path: str


def with_all_needed(changes: Sequence[Change], chosen: Iterable[int]) -> list[int]:
    """The places of the chosen, each after those of the changes that it needs."""
    places, found = {change.given_name: n for n, change in enumerate(changes)}, list[int]()

    def add(n: int) -> None:
        if n not in found:
            for name in changes[n].needs:
                add(places[name])
            found.append(n)

    for n in chosen:
        add(n)
    return found


def go_together(chosen: Sequence[Change]) -> bool:
    """Whether each has all that it needs, and nothing that it excludes."""
    names = {change.given_name for change in chosen}
    return all(names.issuperset(change.needs) and names.isdisjoint(change.excludes) for change in chosen)


def _values(change: Change) -> dict[str, object]:
    """Depots add to each other, though each sets the whole list of them."""
    found = {edit.path: edit.to for edit in change.edits if edit.path and edit.to is not None}
    return {} if change.kind == "crew_depot" else found


def overlaps(chosen: Sequence[Change]) -> Iterator[Overlap]:
    for earlier, later in combinations([change for change in dict.fromkeys(chosen) if _values(change)], 2):
        first, second = _values(earlier), _values(later)
        yield from (Overlap(earlier, later, path) for path in first if second.get(path, first[path]) != first[path])


def _advantage(overlap: Overlap) -> int:
    """1 if the later has the better value, -1 if the earlier has, and 0 if that cannot be told."""
    key = overlap.path.rpartition(".")[2]
    sign = -1 if key in _LESS_IS_BETTER else 1 if key.endswith(_MORE_IS_BETTER) else 0
    with suppress(ValueError):
        first, second = (_amount(_values(change)[overlap.path]) for change in overlap[:2])
        return sign * ((second > first) - (second < first))
    return 0


def _amount(value: object) -> float:
    with suppress(ValueError):
        return float(str(value))
    return parse_minutes(str(value))


def in_order(chosen: Sequence[Change]) -> list[Change]:
    """For changes that are bought at once. Each follows those that it needs. Where two set one value, the better comes
    last, or else the dearer, so the order of the list makes no difference."""
    wins = dict.fromkeys(chosen, 0)
    for overlap in overlaps(chosen):
        wins[overlap.later] += (advantage := _advantage(overlap))
        wins[overlap.earlier] -= advantage
    ranked = sorted(wins, key=lambda change: (wins[change], change.cost or 0, change.name))
    if go_together(ranked):
        ranked = [ranked[n] for n in with_all_needed(ranked, range(len(ranked)))]
    return [change for change in ranked for _ in range(chosen.count(change))]


def edits_of(scenario: Scenario, chosen: Sequence[Change]) -> list[tuple[Change, Edit]]:
    """The edits that make them all, in their order. A factor or a consist counts on top of any value that is set."""
    found = [(change, edit) for change in chosen if change.kind != "siding" for edit in change.edits]
    found = list(_with_every_depot(_without_needless_lengthening(found)))
    set_by = {edit.path: change for change, edit in found if edit.path and edit.factor is None}

    def stage(pair: tuple[Change, Edit]) -> int:
        change, edit = pair
        is_on_top = edit.path is not None and edit.factor is not None and set_by.get(edit.path, change) is not change
        return 2 if edit.add_consist else 1 if is_on_top else 0

    return [*sorted(found, key=stage), *edits_of_sidings(scenario, chosen)]


def _without_needless_lengthening(found: Iterable[tuple[Change, Edit]]) -> Iterator[tuple[Change, Edit]]:
    lengths: dict[str, float] = {}
    for change, edit in found:
        if edit.lengthen is None or (edit.length_m or 0) > lengths.get(edit.lengthen, 0):
            lengths |= {edit.lengthen: edit.length_m or 0} if edit.lengthen else {}
            yield change, edit


def _with_every_depot(found: Iterable[tuple[Change, Edit]]) -> Iterator[tuple[Change, Edit]]:
    depots: dict[str | None, list[str]] = {}
    for change, edit in found:
        if change.kind == "crew_depot" and isinstance(edit.to, list):
            depots[edit.path] = list(dict.fromkeys([*depots.get(edit.path, ()), *edit.to]))
            edit = edit.model_copy(update={"to": depots[edit.path]})
        yield change, edit
