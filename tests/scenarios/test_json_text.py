"""Broken JSON, and DISPLIB files that are not as the format asks."""

import meetpass
import pytest

TRAINS = '"trains": [[{"min_duration": 1, "resources": [{"resource": "network"}], "successors": []}]]'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f'{{{TRAINS},\n"objective": [{{"train": "}}",\n"train": 1}}]}}', "line 3: the key 'train' is given twice"),
        (f'{{{TRAINS},\n"objective": [],}}', "Remove the comma"),
        (f'{{{TRAINS}, // none\n"objective": []}}', "JSON has no comments"),
        (f'{{{TRAINS}, "objectives": []}}', "top level: unknown key 'objectives'. Did you mean 'objective'?"),
        (f'```json\n{{{TRAINS}, "objective": []}}\n```', "Remove the lines of backticks"),
        (f'{{{TRAINS.replace("1", "1.0")}, "objective": []}}', "not 1.0. Write it with no quotes and no decimal point"),
        (f"{{{TRAINS}}}", "'objective' is missing. Add it"),
        (f'{{{TRAINS.replace("1", "NaN")}, "objective": []}}', "train 0, operation 0: 'min_duration' must be a whole"),
    ],
)
def test_a_mistake_is_named_with_its_place_and_mend(text, message, tmp_path):
    (tmp_path / "in.json").write_text(text)
    with pytest.raises(meetpass.InputError, match=r"in\.json") as caught:
        meetpass.load(tmp_path / "in.json")
    assert message in str(caught.value)
