"""Write an input as a DISPLIB problem."""

import os
from pathlib import Path
from typing import Any

from ..scenarios.formats.displib.export import as_displib
from ..scenarios.load import Source, load
from ..scenarios.railway_alone import for_planning, left_out_of_plans
from ..scenarios.scenario import Scenario
from .results.files import json_text, write_new_file
from .results.wording import unit_of


def export_displib(
    source: Source | Scenario, file: str | os.PathLike[str], *, objective: str | None = None
) -> dict[str, Any]:
    """Write the undisturbed input as a DISPLIB problem with the same optimum, or raise InputError with the reason.

    Returns a summary. Its times are `time_scale` times those in `time_unit`; its objective is `cost_scale` times ours.
    """
    scenario = load(source)
    scenario.refuse_processes("a DISPLIB problem")
    export = as_displib(for_planning(scenario), objective)
    write_new_file(Path(file), json_text(export.document, indent=None).encode())
    return {
        "name": scenario.name,
        "trains": len(export.document["trains"]),
        "operations": sum(map(len, export.document["trains"])),
        "objective_name": export.objective,
        "time_unit": unit_of(scenario),
        "time_scale": export.time_scale,
        "cost_scale": export.cost_scale,
        "disturbances_left_out": len(scenario.disturbances),
        "warnings": [*scenario.warnings, *left_out_of_plans(scenario)],
    }
