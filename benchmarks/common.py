"""What the benchmarks share."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import meetpass
from meetpass.scenarios.load import examples
from meetpass.scenarios.scenario import Scenario
from ruamel.yaml import YAML

ROOT = Path(__file__).parents[1]


def data_folder() -> Path:
    """Where the public benchmark problems are; docs/benchmarks.md says what it should hold."""
    return Path(os.environ.get("MEETPASS_DATA", ROOT.parent / "shared" / "data"))


def use_test_support() -> None:
    sys.path.insert(0, str(ROOT / "tests" / "support"))


def example(name: str) -> dict[str, Any]:
    return YAML(typ="safe").load(examples()[name])


def load_case(name: str) -> dict[str, Any]:
    return YAML(typ="safe").load(ROOT / "tests" / "cases" / f"{name}.yaml")


def coal(periods: int, **changes: Any) -> Scenario:
    tree = example("coal")
    tree["fleets"][0] |= {"periods": periods, **changes}
    return meetpass.load(tree)


def print_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print(flush=True)
