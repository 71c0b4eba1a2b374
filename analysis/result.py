"""What `run` and `solve` return."""

import os
from pathlib import Path

from .results.files import csv_text, json_text, write_files
from .results.outcome import Outcome, solution_of
from .results.tables import blocks

TABLES = ("movements", "trains", "delays", "conflicts", "incidents")
FLEET_TABLES = ("trips", "mines")
CHAIN_TABLES = ("ships", "ship_waits", "stocks", "supply", "idle")


class Result(Outcome):
    """Tables are pandas DataFrames with the columns of the CSV files of the same names."""

    def save(self, folder: str | os.PathLike[str], *, report: bool = True) -> None:
        """Write the output files. They replace earlier results in the folder, and nothing else."""
        names = TABLES + FLEET_TABLES * bool(self._scenario.fleets) + CHAIN_TABLES * bool(self._record.chain)
        names += ("calls",) * any(train.calls for train in self._record.problem.trains)
        files = {f"{name}.csv": csv_text(getattr(self, name)) for name in names}
        if self._scenario.network and not (within := blocks(self._record)).empty:
            files["blocks.csv"] = csv_text(within)
        if (solution := solution_of(self)) is not None:
            files["solution.json"] = json_text(solution, indent=None)
        if report:
            from .views.pages.contents import result_page

            files["report.html"] = result_page(self)
        write_files(Path(folder), files | {"summary.json": json_text(self.summary | {"files": list(files)})})


class StuckError(RuntimeError):
    """Some trains cannot finish. The message says which, where and why; `result` has the run up to then."""

    def __init__(self, result: Result) -> None:
        summary = result.summary
        lines = summary["stuck"]
        more = [f"... and {len(lines) - 30} more lines in summary.json"] if len(lines) > 30 else []
        head = f"The run cannot be completed: {summary['finished']} of {summary['trains']} trains finished."
        super().__init__("\n".join([head, *lines[:30], *more]))
        self.result = result
