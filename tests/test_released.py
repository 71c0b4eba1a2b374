"""Programs written for a release still work, and the files that it stored still mean the same."""

import json
from pathlib import Path

import meetpass
import pandas as pd
from surface import surface

FORMAT_1 = Path(__file__).parent / "released" / "1"


def test_a_stored_run_is_accepted_and_repeats():
    assert meetpass.check(FORMAT_1 / "line.yaml", FORMAT_1 / "run") == []
    stored = pd.read_csv(FORMAT_1 / "run" / "trains.csv")
    assert meetpass.run(FORMAT_1 / "line.yaml", seed=3).trains["arrive"].tolist() == stored["arrive"].tolist()


def test_a_stored_plan_is_accepted_and_can_be_followed():
    assert meetpass.check(FORMAT_1 / "line.yaml", FORMAT_1 / "plan") == []
    replay = meetpass.run(FORMAT_1 / "line.yaml", plan=FORMAT_1 / "plan", disturbed=False)
    assert replay.trains["arrive"].tolist() == pd.read_csv(FORMAT_1 / "plan" / "trains.csv")["arrive"].tolist()


def test_every_released_name_parameter_command_and_flag_is_still_there():
    released, now = json.loads((FORMAT_1.parent / "surface.json").read_text(encoding="utf-8")), surface()
    assert set(released) <= set(now)
    assert {name: lost for name, own in released.items() if (lost := set(own) - set(now[name]))} == {}
