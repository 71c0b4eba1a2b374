"""Open any input: a bundled example, a scenario file, DISPLIB or a job shop, told apart by content."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .displib import read_problem
from .errors import InputError, Mistakes, suggestion
from .fields import validate
from .jobshop import is_job_shop, read_job_shop
from .scenario import Scenario, build_scenario, with_disturbances
from .schema import FileSpec, ScenarioSpec
from .text import read_text
from .yaml_tree import read_tree

Source = str | os.PathLike[str] | Mapping[str, Any]

_EXAMPLES = Path(__file__).parent / "examples"


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.yaml"))}


def load(source: Source | Scenario, *, disturbances: Source | None = None) -> Scenario:
    """Read and check an input, or raise InputError with every mistake in it.

    `source` is a bundled example's name, a file, or a mapping laid out like a scenario file.
    `disturbances` is a file or mapping with more disturbances to lay over it.
    """
    scenario = source if isinstance(source, Scenario) else _read(source)
    if disturbances is None:
        return scenario
    if isinstance(disturbances, Mapping):
        tree, mistakes = dict(disturbances), Mistakes("disturbances")
    else:
        tree, mistakes = read_tree(read_text(Path(disturbances)), str(disturbances))
    return with_disturbances(scenario, validate(FileSpec, tree, mistakes), mistakes)


def _read(source: Source) -> Scenario:
    if isinstance(source, Mapping):
        mistakes = Mistakes("scenario")
        return build_scenario(validate(ScenarioSpec, dict(source), mistakes), "scenario", mistakes)
    path = Path(source)
    # A folder of results may well be called coal too.
    if str(source) in examples() and not path.is_file():
        path = examples()[str(source)]
    elif not os.path.lexists(path):
        mend = suggestion(str(source), examples()) if not path.suffix else "Check the path."
        raise InputError(f"{source}: there is no such file or bundled example. {mend}")
    text = read_text(path)
    if text.lstrip()[:1] == "{" and '"network"' not in text and '"' in text[:200]:
        return Scenario(path.stem, "displib", read_problem(parse_json(text, str(source)), str(source)), 60)
    if is_job_shop(text):
        return Scenario(path.stem, "jobshop", read_job_shop(text, str(source)), 1)
    tree, mistakes = read_tree(text, str(source))
    if not isinstance(tree, dict):
        raise InputError(f"{source}: is not a scenario, a DISPLIB problem or a job shop. See docs/scenarios.md.")
    return build_scenario(validate(ScenarioSpec, tree, mistakes), path.stem, mistakes)


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}. "
            "Check that the file is complete."
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: is nested too deeply, or holds too long a number. Check the file.") from None
