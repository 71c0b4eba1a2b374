"""A user's dispatcher gives in a study what it gives in a run, and a study outlasts its workers or says why not."""

import json
import pickle
import subprocess
import sys
import time
from functools import cache, partial

import meetpass
import pytest
from meetpass.scenarios.policies import DispatcherSpec
from railways import east, line, track, west
from ruamel.yaml import YAML

# Whichever train goes second waits 10 minutes, which costs 10 for Light and 30 for Heavy.
TREE = line(track("A"), trains=[east("Light"), west("Heavy", **{"class": "c"})], classes={"c": {"weight": 3}})
HEAVY_FIRST, LIGHT_FIRST = 10, 30
RULE = "def rule(request, railway):\n    return sign() * request.weight\n"
FILES = {
    "a file beside it": {"mine.py": "from signs import sign\n" + RULE, "signs.py": "def sign():\n    return -1\n"},
    "an import within the rule": {
        "mine.py": "def sign():\n    import signs\n    return signs.SIGN\n" + RULE,
        "signs.py": "SIGN = -1\n",
    },
    "a name set in another file": {
        "mine.py": "import signs\nsigns.SIGN = -1\nsign = signs.sign\n" + RULE,
        "signs.py": "SIGN = 1\ndef sign():\n    return SIGN\n",
    },
    "folders": {
        "mine.py": "from ours.signs import sign\n" + RULE,
        "ours/signs.py": "from .deep import SIGN\ndef sign():\n    return SIGN\n",
        "ours/deep/__init__.py": "SIGN = -1\n",
    },
    "a cache": {
        "mine.py": "import functools\n@functools.cache\ndef sign(n=3):\n    return -sign(n - 1) if n else 1\n" + RULE
    },
    "a lock": {
        "mine.py": "import threading\nL = threading.Lock()\ndef sign():\n    with L:\n        return -1\n" + RULE
    },
    "a partial": {
        "mine.py": "from functools import partial\nrule = partial(lambda request, _, by: by * request.weight, by=-1)\n"
    },
    "notes in another file": {
        "mine.py": "from notes import LOADS\nLOADS.append(1)\ndef sign():\n    return -1 if LOADS == [1] else 1\n"
        + RULE,
        "notes.py": "LOADS = []\n",
    },
}
LOCAL = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}


def written(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return f"{folder / 'mine.py'}:rule"


def delays(dispatchers, **options):
    study = meetpass.compare(TREE, dispatchers, **{"replications": 2, "workers": 1, "report": False} | options)
    return study.tables["replications"]["weighted_delay"].tolist()


@pytest.mark.parametrize("files", FILES.values(), ids=FILES)
def test_a_file_works_in_a_run_and_in_a_study(tmp_path, files):
    rule = written(tmp_path, files)
    assert meetpass.run(TREE, rule).summary["weighted_delay"] == HEAVY_FIRST
    assert delays([rule]) == [HEAVY_FIRST] * 2


@cache
def cached_sign():
    return -1


def by_sign(request, railway, sign=None):
    return (sign or cached_sign()) * request.weight


class BySign:
    def __init__(self, sign):
        self.sign = sign

    def decide(self, railway, requests):
        return sorted(requests, key=lambda request: self.sign * request.weight)


def test_a_partial_is_named_after_its_function_and_its_options():
    rules = [partial(by_sign, sign=-1), partial(by_sign, sign=1), partial(BySign, -1)]
    assert [meetpass.Policy(rule).label for rule in rules] == ["by_sign:sign=-1", "by_sign:sign=1", "BySign:-1"]
    assert delays(rules, replications=1) == [HEAVY_FIRST, LIGHT_FIRST, HEAVY_FIRST]


def test_two_dispatchers_each_get_the_file_beside_them(tmp_path):
    files = FILES["an import within the rule"]
    rules = [written(tmp_path / "a", files), written(tmp_path / "b", files | {"signs.py": "SIGN = 1\n"})]
    assert delays(rules) == [HEAVY_FIRST] * 2 + [LIGHT_FIRST] * 2


def test_a_fault_in_a_file_beside_it_is_named(tmp_path):
    rule = written(tmp_path, FILES["a file beside it"] | {"signs.py": "\n1 / 0\n"})
    with pytest.raises(meetpass.DispatcherError, match=r"signs\.py, line 2: division by zero"):
        meetpass.run(TREE, rule)


def test_a_machine_without_the_files_gets_all_that_it_needs(tmp_path):
    """A lone file takes along what it read while it was loaded."""
    reading = {
        "mine.py": f"S = int(open({str(tmp_path / 'reads' / 's')!r}).read())\nsign = lambda: S\n{RULE}",
        "s": "-1",
    }
    scenario = meetpass.load(TREE)
    rules = [written(tmp_path / "reads", reading), written(tmp_path / "imports", FILES["folders"])]
    packed = [DispatcherSpec.of(rule, scenario).packed() for rule in rules]
    tmp_path.rename(tmp_path.with_name("gone"))
    for recipe in map(pickle.loads, packed):
        assert meetpass.run(scenario, recipe.build(scenario)).summary["weighted_delay"] == HEAVY_FIRST


class Killed(Exception):
    pass


def killed(dispatchers, out):
    def progress(done, _):
        if done:
            raise Killed

    with pytest.raises(Killed):
        delays(dispatchers, replications=8, out=out, progress=progress)


@pytest.mark.parametrize("reading", ["def sign():\n    return {}\n", "S = {}\nsign = lambda: S\n"])
def test_a_study_does_not_resume_once_the_dispatcher_s_settings_have_changed(tmp_path, reading):
    settings, out = tmp_path / "settings.txt", tmp_path / "out"
    code = "from pathlib import Path\n" + reading.format(f"int(Path({str(settings)!r}).read_text())") + RULE
    rule = written(tmp_path, {"mine.py": code, "settings.txt": "-1"})
    killed([rule], out)
    settings.write_text("1")
    with pytest.raises(meetpass.InputError, match="now ends differently"):
        delays([rule], replications=8, out=out)
    settings.write_text("-1")
    assert delays([rule], replications=8, out=out) == [HEAVY_FIRST] * 8


def test_a_study_does_not_resume_once_a_file_beside_the_dispatcher_has_changed(tmp_path):
    rule = written(tmp_path, FILES["an import within the rule"])
    killed([rule], tmp_path / "out")
    (tmp_path / "signs.py").write_text("SIGN = -2\n")
    with pytest.raises(meetpass.InputError, match="rule' has changed"):
        delays([rule], replications=8, out=tmp_path / "out")


@pytest.mark.slow
def test_every_kind_of_dispatcher_works_on_workers(tmp_path):
    rules = [written(tmp_path / str(number), files) for number, files in enumerate(FILES.values())]
    rules += [by_sign, partial(by_sign, sign=-1), partial(BySign, -1)]
    assert delays(rules, workers=2) == [HEAVY_FIRST] * 2 * len(rules)


def crashing(folder, condition):
    """A rule that kills its own process, as the system does when memory runs out."""
    code = f"import os, pathlib\nMARK = pathlib.Path({str(folder / 'mark')!r})\n"
    code += f"def sign():\n    if {condition}:\n        MARK.touch()\n        os.kill(os.getpid(), 9)\n    return -1\n"
    return written(folder, {"mine.py": code + RULE})


@pytest.mark.slow
def test_a_killed_worker_s_runs_are_made_again(tmp_path, caplog):
    assert delays([crashing(tmp_path, "not MARK.exists()")], replications=12, workers=2) == [HEAVY_FIRST] * 12
    assert "A worker was killed" in caplog.text


@pytest.mark.slow
def test_workers_that_are_always_killed_are_explained(tmp_path):
    with pytest.raises(meetpass.InputError, match=r"killed 3 times in a row.*the same command goes on"):
        delays([crashing(tmp_path, "True")], workers=2, out=tmp_path / "out")


@pytest.mark.slow
def test_a_cluster_without_workers_is_told_and_a_closed_one_keeps_the_finished_runs(tmp_path):
    distributed = pytest.importorskip("distributed")
    rule = written(tmp_path, {"mine.py": "import time\ndef sign():\n    time.sleep(0.02)\n    return -1\n" + RULE})
    YAML(typ="safe").dump(TREE, tmp_path / "line.yaml")
    journal = tmp_path / "out" / ".finished-runs.jsonl"
    words = ["compare", tmp_path / "line.yaml", "--dispatchers", rule, "--replications", "900", "--out", journal.parent]
    with distributed.LocalCluster(**LOCAL | {"n_workers": 0}) as cluster:
        words += ["--cluster", cluster.scheduler_address]
        process = subprocess.Popen([sys.executable, "-m", "meetpass", *words], stderr=subprocess.PIPE, text=True)
        assert any("the cluster has no workers" in text for text in process.stderr)
        cluster.scale(1)
        while not journal.exists() and process.poll() is None:
            time.sleep(0.05)
    said = process.communicate()[1]
    assert (process.returncode, "Traceback" in said, "the cluster was closed" in said) == (2, False, True), said
    kept = [json.loads(text) for text in journal.read_text().splitlines() if text]
    assert f"The {len(kept)} finished runs are kept" in said
