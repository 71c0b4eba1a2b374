"""A folder of results, as far as the paper needs it."""

from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from ....scenarios.errors import InputError
from ....scenarios.reading.json_text import parse_json
from ....scenarios.reading.text import read_text
from ...findings.finding import FILE, FORMAT, Finding
from ...results.files import from_csv_text

_NAMES = (
    "name", "description", "option", "against", "section", "first", "last", "train", "cause", "limit", "value", "place",
)  # fmt: skip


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
        self.name = str(summary.get("name", folder.name))

    def table(self, name: str) -> pd.DataFrame:
        """Empty if it is not there."""
        if not (file := self.folder / f"{name}.csv").is_file():
            return pd.DataFrame()
        try:
            return pd.read_csv(file, converters=dict.fromkeys(_NAMES, from_csv_text))
        except ValueError as error:
            raise InputError(f"{file}: cannot be read as a table ({error}). Make the result again.") from None

    def finding(self) -> Finding | None:
        """None for a run, a plan, or a study of a release that stored only its prose."""
        if FILE not in (self.summary.get("files") or ()):
            return None
        file = self.folder / FILE
        stored = parse_json(read_text(file), str(file))
        if isinstance(stored, dict) and stored.get("format", FORMAT) != FORMAT:
            raise InputError(f"{file}: is in format {stored['format']}. Upgrade Meetpass to read it.")
        try:
            return Finding.model_validate(stored)
        except ValidationError as error:
            fault = error.errors()[0]
            where = ".".join(map(str, fault["loc"])) or "the top"
            raise InputError(f"{file}: is not as Meetpass wrote it, at {where}. Make the result again.") from None
