"""What a variant adds to the railway that it extends, or puts in place of that railway's own."""

from collections.abc import Mapping
from typing import Any

from .reading.salvage import Tree
from .schema.uncertain import UncertainSpec

APPENDED = ("trains", "closures")
REPLACED = ("now", "dispatcher", "start")
DISTURBANCES = ("breakdowns", "disturbances")
UNCERTAINTY = ("uncertain", "known")


def among(keys: tuple[str, ...], variant: Mapping[str, Any]) -> Tree:
    return {key: variant[key] for key in keys if variant.get(key)}


def with_additions(tree: Mapping[str, Any], variant: Mapping[str, Any]) -> Tree:
    """The result shares its parts with both."""
    whole = dict(tree) | among(REPLACED, variant)
    for key, added in among((*APPENDED, *DISTURBANCES, *UNCERTAINTY), variant).items():
        inherited = tree.get(key) or ()
        if key == "uncertain":
            names = {UncertainSpec.model_validate(entry).label for entry in added}
            inherited = [entry for entry in inherited if UncertainSpec.model_validate(entry).label not in names]
        whole[key] = [*inherited, *added]
    if prices := variant.get("prices"):
        before = tree.get("prices") or {}
        whole["prices"] = before | prices
        if isinstance(prices.get("build"), dict):
            whole["prices"]["build"] = (before.get("build") or {}) | prices["build"]
    return whole
