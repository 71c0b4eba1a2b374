"""A folder of results, as far as a report needs it."""

from pathlib import Path
from typing import Any

import pandas as pd

from ....scenarios.errors import InputError
from ....scenarios.reading.json_text import parse_json
from ....scenarios.reading.text import read_text
from ...results.files import from_csv_text
from ...results.rounding import figure, with_unit

_NAMES = (
    "name",
    "description",
    "option",
    "against",
    "section",
    "first",
    "last",
    "train",
    "cause",
    "limit",
    "value",
    "place",
)


class Stored:
    def __init__(self, folder: Path) -> None:
        self.folder, file = folder, folder / "summary.json"
        if not file.is_file():
            raise InputError(
                f"{folder}: is no folder of results, since it has no summary.json. Give one made with --out."
            )
        summary = parse_json(read_text(file), str(file))
        if not isinstance(summary, dict) or "meetpass" not in summary or not {"finding", "total_delay"} & set(summary):
            raise InputError(f"{folder}: is no folder of results, since Meetpass did not write its summary.json.")
        if summary.get("format", 1) != 1:
            raise InputError(f"{folder}: has results in format {summary['format']}. Upgrade Meetpass to read them.")
        self.summary: dict[str, Any] = summary
        self.kind, self.name = str(summary.get("study", "run")), str(summary.get("name", folder.name))

    def table(self, name: str) -> pd.DataFrame:
        """Empty if it is not there."""
        if not (file := self.folder / f"{name}.csv").is_file():
            return pd.DataFrame()
        try:
            return pd.read_csv(file, converters=dict.fromkeys(_NAMES, from_csv_text))
        except ValueError as error:
            raise InputError(f"{file}: cannot be read as a table ({error}). Make the result again.") from None

    @property
    def finding(self) -> str:
        summary = self.summary
        if "finding" in summary:
            return str(summary["finding"])
        if summary.get("stuck"):
            return f"The run could not be completed. {summary['stuck'][0]}"
        lead = "In the best plan found" if "bound" in summary else f"Under {summary.get('dispatcher')}"
        said = f"{lead}, {summary.get('trains')} trains lost {figure(summary['total_delay'])} min in all."
        if summary.get("tonnes_demanded"):
            tonnes, wanted = (with_unit(summary[key], "t") for key in ("tonnes", "tonnes_demanded"))
            said += f" The railway delivered {tonnes} of a demand of {wanted}."
        return said + " This is one run with random delays, and another may differ." * bool(summary.get("disturbed"))
