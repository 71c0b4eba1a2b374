"""What edits build and cost, and which ones a place offers. The words and prices are those of the studies."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from ...analysis.findings.quantity import Quantity, Unit, money
from ...networks.section import Section
from ...scenarios.changes.catalogue import KINDS, change_of, priced, proposed
from ...scenarios.changes.change import Change
from ...scenarios.changes.descriptions import description
from ...scenarios.changes.kinds.lengths import longest_train, room_for
from ...scenarios.errors import InputError, sentence
from ...scenarios.reading.salvage import copied
from ...scenarios.scenario import Scenario
from ...scenarios.schema.variants import Edit
from ...scenarios.variants import apply_edits
from .differences import Edits
from .draft import Draft

_BUILDS_NOTHING = ("prices", "uncertain", "known", "cautions", "name")
_LONGER = 1.25
_KM = Unit("km of new track")


def _path(edit: Edit) -> str:
    return edit.path or edit.add_to or edit.remove or ""


def _section(edit: Edit, railway: Scenario) -> str | None:
    """The one that it changes, if that is still there."""
    sections, path = railway.network.sections if railway.network else {}, _path(edit)
    named = (name for name in sections if path.startswith(f"sections.{name}."))
    return edit.section if edit.section in sections else max(named, key=len, default=None)


def changes_of(draft: Draft, edits: Edits) -> list[Change]:
    """One for each edit, at the prices that are on screen. An edit's own `cost` wins."""
    found, touched = [], set()
    for place, written in enumerate(edits):
        try:
            edit = Edit.model_validate(written)
            edit.check_across_keys()
        except ValueError:
            found.append(Change("", "", str(written), ()))
            continue
        change = Change(edit.kind, "", description(edit), (edit,))
        with suppress(InputError):
            # To build the railway as it was before each edit would be slow, and matters only where edits meet.
            path = _path(edit)
            own = edit.section or _section(edit, draft.base) or path.partition(".")[0]
            is_priced_by_place = edit.section is not None or own == "ports"
            has_met = bool({own, "sections", "network"} & touched) or (
                own != "ports" and not _section(edit, draft.base)
            )
            before = draft.railway(edits[:place]) if is_priced_by_place and has_met else draft.base
            change, touched = priced(draft.shown(), change_of(before, edit)), touched | {own}
        if _path(edit).partition(".")[0] in _BUILDS_NOTHING:
            change = replace(change, cost=0)
        if edit.cost is not None and draft.shown().spec.prices:
            change = replace(change, cost=edit.cost, is_in_km=False)
        found.append(change)
    return found


def _cost(amount: float, railway: Scenario) -> Quantity:
    prices = railway.spec.prices
    return money(prices.currency)(amount) if prices else _KM.exactly(round(amount, 1))


def described(draft: Draft, edits: Edits) -> dict[str, Any]:
    changes, railway = changes_of(draft, edits), draft.shown()
    known = [change.cost for change in changes if change.cost is not None]
    return {
        "changes": [
            {
                "words": change.description,
                "section": _section(change.edit, railway) if change.edits else None,
                "cost": _cost(change.cost, railway).text if change.cost else None,
                "hasCost": change.cost is not None,
                "ownCost": edit.get("cost"),
            }
            for change, edit in zip(changes, edits, strict=True)
        ],
        "cost": sum(known),
        "costText": _cost(sum(known), railway).text if any(known) or len(known) == len(changes) else None,
        "withoutCost": len(changes) - len(known),
    }


def _catalogue(railway: Scenario) -> list[Change]:
    if railway.memo.get("offered", (None,))[0] is not railway:
        railway.memo["offered"] = railway, proposed(railway, KINDS)
    return railway.memo["offered"][1]


def offers(railway: Scenario, name: str) -> Iterator[dict[str, Any]]:
    """For a section or a fleet. Each has a label and edits, and the values named in `asks` can be changed first."""
    here = [change for change in _catalogue(railway) if change.place == name and change.edits]
    if railway.network and name in railway.network.sections:
        yield from _offers_of_track(railway, railway.network.sections[name], here)
    for change in here:
        if change.edit.section is None:
            label = change.action if railway.network and name in railway.network.sections else ""
            label = label or change.description
            yield {"label": label[:1].upper() + label[1:], "edits": [one.written for one in change.edits], "asks": []}


def _offers_of_track(railway: Scenario, section: Section, here: list[Change]) -> Iterator[dict[str, Any]]:
    name = section.name
    siding = next((change.edit.written for change in here if change.kind == "siding"), {"add_siding": name})
    room = min((section.room_m(number) or 0 for number in range(len(section.tracks))), default=0)
    longer = max(round(_LONGER * room, -2), room + 100, room_for(longest_train(railway)))
    another = change_of(railway, Edit.model_validate({"add_track": name}))
    more_track = "Double the track" if another.kind == "double" else f"Add {another.action}"
    for label, edit, asks in (
        ("Add a siding", {"at": 0.5} | siding, ["length_m", "at"]),
        ("Lengthen", {"lengthen": name, "length_m": longer}, ["length_m"]),
        (more_track, {"add_track": name}, []),
        ("Add signals", {"add_signals": name}, []),
        ("Remove the siding" if section.kind != "track" else "Make it single", {"remove_siding": name}, []),
    ):
        try:
            apply_edits(copied(railway.tree), [edit])
        except ValueError as error:
            if "add_siding" in edit and section.kind == "track" and len(section.tracks) == 1:
                # Another length may fit, and if none does the reason is worth reading.
                yield {"label": label, "edits": [edit], "asks": asks, "refusal": sentence(error)}
        else:
            yield {"label": label, "edits": [edit], "asks": asks}
