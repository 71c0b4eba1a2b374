"""A line from a table of loops, as people write those."""

import meetpass
import pytest
from meetpass.cli.main import app
from meetpass.scenarios.formats.loops import Traffic, import_loops
from typer.testing import CliRunner


@pytest.mark.parametrize(
    "table",
    [
        "A\t0\nB\t20.5\t1,000\nC\t50\n",
        "Loop name;Km;Length (m)\nA;0;\nB;20,5;1000\nC;50;\n",
        "Chainage (km),Station,Standing room (km),Owner\n0,A\n20.5,B,1,Us\n50,C\n",
        "| Place | Milepost | Length (ft) |\n|---|---|---|\n| A | 0 |\n| B | 12.73811 | 3280.84 |\n| C | 31.06856 | |",
    ],
)
def test_the_same_line_in_several_hands(table, tmp_path):
    (tmp_path / "loops.txt").write_text(table)
    words = ["import", "loops", str(tmp_path / "loops.txt"), "--out", str(tmp_path / "line.yaml")]
    assert CliRunner().invoke(app, words).exit_code == 0
    scenario = meetpass.load(tmp_path / "line.yaml")
    lengths = [scenario.network.sections[name].length_m for name in ("A-B", "B", "B-C")]
    assert lengths == pytest.approx([20_000, 1000, 29_000], abs=0.1)
    assert any("Owner" in warning for warning in scenario.warnings) == ("Owner" in table)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("A\t0\nB\t30\nC\t20\nD\t50", "row 3: the post of 'C'"),
        ("Name\tHeight\nA\t1\nB\t2", "no column tells where"),
        ("A\t0\nB\tfar\nC\t50", "row 2"),
        ("", "needs a row"),
    ],
)
def test_a_mistake_names_its_row(table, message):
    with pytest.raises(meetpass.InputError, match=message):
        import_loops(table, "The table", "Line", Traffic(6, 600, 60))
