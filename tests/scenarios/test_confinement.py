"""A confined reader stays within its folders, by whatever key a file is named, and finds no Python."""

import meetpass
import pytest
from meetpass.scenarios.reading.confinement import confined_to
from meetpass.scenarios.starter import STARTER


@pytest.fixture
def inside(tmp_path):
    (tmp_path / "outside.yaml").write_text(STARTER)
    (tmp_path / "trains.csv").write_text("name,from,to\nA,West,East\n")
    (tmp_path / "slope.csv").write_text("at_m,gradient\n0,5\n")
    (tmp_path / "inside").mkdir()
    (tmp_path / "inside" / "own.yaml").write_text(STARTER)
    return tmp_path / "inside"


@pytest.mark.parametrize(
    "text",
    [
        "extends: ../outside.yaml",
        "extends: link.yaml",
        "extends: own.yaml\ntables: {closures: ../trains.csv}",
        "extends: own.yaml\nedits: [{set: sections.Alder.profile, to: ../slope.csv}]",
    ],
)
def test_a_file_outside_is_not_read(inside, text):
    if "link" in text:
        (inside / "link.yaml").symlink_to(inside.parent / "outside.yaml")
    (inside / "variant.yaml").write_text(text)
    with confined_to([inside]), pytest.raises(meetpass.InputError, match="outside the folders"):
        meetpass.load(inside / "variant.yaml")


def test_files_inside_and_examples_are_read_and_listed(inside):
    (inside / "variant.yaml").write_text("extends: liu")
    with confined_to([inside]) as files:
        meetpass.load(inside / "variant.yaml")
    assert [file.name for file in files] == ["variant.yaml", "liu.yaml"]


def test_no_python_file_is_run(inside):
    (inside / "mine.py").write_text(f"open({str(inside / 'ran')!r}, 'w')\ndef rule(*_): return 0")
    with confined_to([inside]), pytest.raises(meetpass.InputError, match="runs no Python"):
        meetpass.run(inside / "own.yaml", f"{inside / 'mine.py'}:rule")
    with confined_to([inside]), pytest.raises(meetpass.InputError, match="runs no Python"):
        meetpass.compare(inside / "own.yaml", measure=f"{inside / 'mine.py'}:rule")
    assert not (inside / "ran").exists()
