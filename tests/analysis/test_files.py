"""Saving results loses nothing, and the same seed gives the same bytes."""

import os
import subprocess
import sys
from pathlib import Path

import meetpass
import pytest
from meetpass.analysis.results.files import write_new_file
from railways import CASES, east, line, track

MEET = CASES / "meet.yaml"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_files_begin_with_the_promised_columns(tmp_path):
    meetpass.run(MEET).save(tmp_path)
    for name, columns in {
        "movements": "train,section,track,enter,leave,clear",
        "trains": "train,class,depart,arrive,delay,lateness",
        "delays": "train,section,start,duration,cause,by,incident",
        "conflicts": "time,section,winner,held,reason",
    }.items():
        assert (tmp_path / f"{name}.csv").read_text().startswith(columns)


@pytest.mark.slow
def test_the_same_seed_gives_the_same_bytes_in_any_process(tmp_path):
    for hashing in "12":
        command = [sys.executable, "-m", "meetpass", "run", "coal", "--seed", "7", "--dispatcher", "random"]
        environment = os.environ | {"PYTHONHASHSEED": hashing}
        subprocess.run([*command, "--out", tmp_path / hashing], env=environment, check=True, capture_output=True)
    for seed in (7, 8):
        meetpass.run("coal", "random", seed=seed).save(tmp_path / str(seed))
    assert contents(tmp_path / "1") == contents(tmp_path / "2") == contents(tmp_path / "7")
    assert contents(tmp_path / "7")["incidents.csv"] != contents(tmp_path / "8")["incidents.csv"]


def test_new_results_replace_the_old_and_leave_other_files(tmp_path):
    meetpass.run("coal").save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    meetpass.run(MEET).save(tmp_path)
    assert not (tmp_path / "trips.csv").exists()
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert meetpass.check(MEET, tmp_path) == []


@pytest.mark.parametrize("name", ["trains.csv", "summary.json"])
def test_a_user_s_file_of_the_same_name_is_not_replaced(name, tmp_path):
    (tmp_path / name).write_text('["meetpass"]')
    with pytest.raises(meetpass.InputError, match="did not write"):
        meetpass.run(MEET).save(tmp_path)
    assert contents(tmp_path) == {name: b'["meetpass"]'}


def test_a_user_s_file_beside_earlier_results_is_not_replaced(tmp_path):
    meetpass.run(MEET).save(tmp_path)
    (tmp_path / "mines.csv").write_text("mine")
    with pytest.raises(meetpass.InputError, match="did not write"):
        meetpass.run("coal").save(tmp_path)
    assert (tmp_path / "mines.csv").read_text() == "mine"


def test_a_full_disk_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    meetpass.run(MEET).save(tmp_path)
    before, room = contents(tmp_path), [1, 1]

    def fsync(_):
        if not room:
            raise OSError(28, "No space left on device")
        room.pop()

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(meetpass.InputError, match="No space left"):
        meetpass.run(CASES / "closure.yaml").save(tmp_path)
    assert contents(tmp_path) == before


def test_awkward_names_survive_and_are_no_formulas(tmp_path):
    scenario = line(track('Å, "north"'), trains=[east("=1+1"), east("NA"), east("007")])
    meetpass.run(scenario).save(tmp_path)
    assert "\n'=1+1," in (tmp_path / "trains.csv").read_text(encoding="utf-8")
    assert meetpass.check(scenario, tmp_path) == []


def test_a_file_that_cannot_be_replaced_leaves_the_earlier_results_whole(tmp_path, monkeypatch):
    meetpass.run(MEET).save(tmp_path, report=False)
    before, replace = contents(tmp_path), Path.replace

    def unless_open(source, target):
        if tmp_path / "delays.csv" in (source, target):
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", unless_open)
    with pytest.raises(meetpass.InputError, match="has it open"):
        meetpass.run(CASES / "closure.yaml").save(tmp_path, report=False)
    assert contents(tmp_path) == before


def test_running_a_study_s_scenario_into_its_folder_keeps_the_scenario(tmp_path):
    (tmp_path / "improved.yaml").write_text(MEET.read_text())
    (tmp_path / "summary.json").write_text('{"meetpass": "0.1.0", "files": ["improved.yaml"]}')
    meetpass.run(tmp_path / "improved.yaml").save(tmp_path, report=False)
    assert (tmp_path / "improved.yaml").read_text() == MEET.read_text()


@pytest.mark.skipif(os.name == "nt", reason="reads POSIX permissions")
def test_files_are_not_written_in_a_private_folder(tmp_path, monkeypatch):
    """On Windows they would keep its permissions, and a colleague could not open them."""
    (tmp_path / "usual").mkdir()
    modes, replace = set(), Path.replace

    def noting(source, target):
        modes.add(source.parent.stat().st_mode)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", noting)
    meetpass.run(MEET).save(tmp_path / "out", report=False)
    write_new_file(tmp_path / "new.yaml", b"")
    assert modes == {(tmp_path / "usual").stat().st_mode}
