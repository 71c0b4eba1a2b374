"""Real DISPLIB problems and their independent checker, where they are to be had."""

import os
import subprocess
import sys
from pathlib import Path

import meetpass
from railways import SHARED

DATA = Path(os.environ.get("MEETPASS_DATA", SHARED / "data"))
DISPLIB = DATA / "displib"
CHECKER = DATA.parent / "tools" / "check_displib.py"
ABSENT = "" if DISPLIB.is_dir() and CHECKER.is_file() else "needs the DISPLIB problems and checker; set MEETPASS_DATA"


def second_opinion(problem, folder, disturbances=None):
    """Run a problem under fcfs. Returns its objective, and the objective or the fault that the checker prints."""
    result = meetpass.run(meetpass.load(problem, disturbances=disturbances))
    result.save(folder)
    command = [sys.executable, CHECKER, problem, Path(folder, "solution.json")]
    verdict = subprocess.run(command, capture_output=True, text=True, check=False)
    return str(round(result.summary["objective"])), (verdict.stdout + verdict.stderr).strip()
