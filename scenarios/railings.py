"""Another railing than the file's own: a built-in one for every fleet, or a user's function."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, get_args

from .building.scenario import rebuilt
from .chain.model import OwnRailing
from .errors import InputError, Mistakes, spelt, suggestion
from .policies import DispatcherSpec
from .reading.salvage import copied
from .scenario import Scenario
from .schema.scenario import RailingName

AnyRailing = str | Callable[..., Any]


def with_railing(scenario: Scenario, railing: AnyRailing) -> Scenario:
    """A user's function chooses among the trips that each fleet's own railing allows; `fixed` counts as `flexible`."""
    if not scenario.fleets:
        raise InputError(f"{scenario.name} has no fleet, so there is no railing to choose. Leave it out.")
    names, users_railing = get_args(RailingName), None
    if isinstance(railing, str) and ".py" not in railing:
        if (railing := spelt(railing, names)) not in names:
            raise InputError(f"unknown railing '{railing}'. {suggestion(railing, names)} Your own is file.py:name.")
    else:
        spec = DispatcherSpec.of(railing, scenario)
        users_railing = OwnRailing(spec.label, spec.packed(), spec.fingerprint())
        users_railing.load()
    chosen = [
        railing if users_railing is None else fleet.railing.replace("fixed", "flexible") for fleet in scenario.fleets
    ]
    changed = with_railing_names(replace(scenario, railing=users_railing), chosen)
    return replace(changed, name=f"{scenario.name} by {railing if users_railing is None else users_railing.label}")


def with_railing_names(scenario: Scenario, names: Any) -> Scenario:
    """A built-in railing for each fleet, as a result's summary lists them."""
    if not isinstance(names, list) or len(names) != len(scenario.fleets):
        return scenario
    if names == [fleet.railing for fleet in scenario.fleets] and scenario.railing is None:
        return scenario
    tree = copied(scenario.tree)
    for entry, name in zip(tree["fleets"], names, strict=True):
        entry["railing"] = name
    return rebuilt(scenario, tree, Mistakes(scenario.name))
