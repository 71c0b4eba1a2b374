"""The cache of compiled code never ends a run, and compiling is shown."""

import itertools
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from meetpass.cli import progress
from meetpass.dispatch import compiled, kernel_cache


def doubled(number):
    return 2 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MEETPASS_CACHE", str(tmp_path / "first"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "second"))
    monkeypatch.setattr(kernel_cache, "_unkept", [])


def is_loaded(number=21):
    function = compiled.entry(doubled)
    assert function(number) == 2 * number
    return bool(function.stats.cache_hits)


def test_a_full_disk_is_told_once(monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("No space left on device") == 1 and "MEETPASS_CACHE" in caplog.text


def zeroed(data):
    """The pickle stays whole, and only the machine code in it is lost."""
    start = data.index(b"\x7fELF") + 64 if b"\x7fELF" in data else len(data) // 4
    return data[:start] + bytes(512) + data[start + 512 :]


@pytest.mark.parametrize("damage", [lambda data: data[:9], zeroed])
def test_a_damaged_file_is_replaced(tmp_path, damage):
    assert not is_loaded()
    (file,) = tmp_path.rglob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_a_read_only_cache_is_used_and_new_code_goes_elsewhere(tmp_path, monkeypatch):
    assert not is_loaded()
    # Root may write anywhere, so permissions would not do.
    monkeypatch.setattr(os, "access", lambda folder, _: "first" not in folder.parts)
    assert [is_loaded(), is_loaded(0.5), is_loaded(0.5)] == [True, False, True]
    assert sorted(file.parts[-3] for file in tmp_path.rglob("*.kernel")) == ["first", "second"]


def test_an_edit_to_a_module_that_is_imported_by_name_is_noticed():
    from meetpass.sim import loop

    rules = {
        module.__name__ for module in vars(loop).values() if getattr(module, "__name__", "").startswith("meetpass.")
    }
    assert rules | {"meetpass.dispatch.guard.search"} <= set(kernel_cache._sources(loop.__name__, {}))


def test_a_numba_without_the_members_gives_a_plain_message():
    program = (
        "import sys, numba.core.compiler as c; del c.CompileResult._rebuild; sys.argv = ['meetpass', 'run', 'liu'];"
        "from meetpass.cli.main import main; main()"
    )
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.returncode and "Traceback" not in ended.stderr
    assert "_rebuild" in ended.stderr and "Install Meetpass again" in ended.stderr


def test_compiling_is_shown_as_it_goes_on_and_loading_is_not(monkeypatch, capsys):
    clock = itertools.count(step=30)
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": clock.__next__}))
    for _ in range(2):
        with progress.showing_progress():
            is_loaded()
    first, second = capsys.readouterr().err.splitlines()
    assert first.startswith("Compiling for this machine") and second == "Still compiling, after 30 s."


def test_whole_numbers_have_64_bits_where_numpy_would_give_them_32(monkeypatch):
    dtype = np.dtype
    monkeypatch.setattr(np, "dtype", lambda kinds, align: dtype([(n, "i4" if k is int else k) for n, k in kinds]))
    assert compiled.settings(work=1 << 60)["work"][0] == 1 << 60
