"""The cache of compiled code never ends a run, and compiling is shown."""

import itertools

import numpy as np
import pytest
from meetpass.cli import progress
from meetpass.dispatch import compiled
from numba.core.caching import IndexDataCacheFile


def doubled(number):
    return 2 * number


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(compiled, "_cache_folder", lambda _: str(tmp_path))
    monkeypatch.setattr(compiled, "_unkept", [])


def is_loaded():
    function = compiled.entry(doubled)
    assert function(21) == 42
    return bool(function.stats.cache_hits)


def test_a_full_disk_is_told_once(monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", full)
    assert [is_loaded(), is_loaded()] == [False, False]
    assert caplog.text.count("No space left on device") == 1 and "MEETPASS_CACHE" in caplog.text


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(tmp_path, suffix):
    assert not is_loaded()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:9])
    assert [is_loaded(), is_loaded()] == [False, True]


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
