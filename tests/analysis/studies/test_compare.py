"""Comparisons: their statistics against formulas, failed runs, resuming, and where the runs are made."""

import os
import signal
import subprocess
import sys
import time

import meetpass
import pandas as pd
import pytest
from meetpass.cli.main import app
from railways import CASES, east, line, siding, track, west
from ruamel.yaml import YAML
from scipy import stats
from typer.testing import CliRunner

LATE = {"kind": "late_departure", "delay": {"mean": 10}}


def busy(**rest):
    trains = [east("E", every=30, count=4, **{"class": "a"}), west("W", 7, every=30, count=4, **{"class": "b"})]
    classes = {"a": {"priority": 1, "weight": 5}, "b": {}}
    return line(track("A"), siding("L"), track("B"), trains=trains, classes=classes, disturbances=[LATE]) | rest


def compare(*arguments, **options):
    return meetpass.compare(*arguments, **{"workers": 1} | options)


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def saved(tree, path):
    YAML(typ="safe").dump(tree, path)
    return path


@pytest.mark.parametrize("name", ["fcfs", "random", "rolling:effort=0.02"])
def test_a_dispatcher_against_itself_differs_by_exactly_0(name):
    # The copy has another name, so its runs are really made again.
    study = compare(busy(), [name], variants=[busy(name="copy")], replications=6)
    assert study.tables["replications"]["total_delay"].nunique() == 6
    assert not study.tables["differences"][["difference", "low", "high"]].any().any()
    assert "cannot tell scenario and copy apart" in study.finding


def test_the_figures_are_those_of_single_runs_and_of_scipy():
    names = ["fcfs", "priority", "spt"]
    study = compare(busy(), names, replications=12, seed=4)
    alone = {
        n: [meetpass.run(busy(), n, seed=4, replication=r).summary["weighted_delay"] for r in range(12)] for n in names
    }
    assert study.tables["replications"]["weighted_delay"].tolist() == pytest.approx(
        [v for n in names for v in alone[n]], abs=1e-4
    )
    row = study.tables["measures"].query("option == 'spt' and measure == 'weighted_delay'").iloc[0]
    own = pd.Series(alone["spt"])
    assert row[["mean", "sd", "p90"]].tolist() == pytest.approx([own.mean(), own.std(), own.quantile(0.9)], abs=1e-3)
    row = study.tables["differences"].query("option == 'priority' and measure == 'weighted_delay'").iloc[0]
    three_pairs = stats.ttest_rel(alone["priority"], alone["fcfs"]).confidence_interval(1 - 0.05 / 3)
    assert row[["low", "high"]].tolist() == pytest.approx(list(three_pairs), abs=1e-3)
    assert row["low"] < row["high"]


@pytest.mark.slow
def test_intervals_cover_a_known_mean_95_times_in_100():
    tree = line(
        track("A"), trains=[east("T")], disturbances=[{"kind": "late_departure", "delay": {"min": 0, "max": 20}}]
    )
    scenario = meetpass.load(tree)
    rows = [compare(scenario, replications=8, seed=seed).tables["measures"].iloc[0] for seed in range(200)]
    # A binomial count of 200 at 0.95 lies in this range 99 times in 100.
    assert 181 <= sum(row["low"] <= 10 <= row["high"] for row in rows) <= 197


def test_each_measure_by_hand():
    trains = [east("P", **{"class": "a"}), east("Q", 8, **{"class": "b"}), east("R", 100, **{"class": "b"})]
    tree = line(
        track("A", length_km=20), trains=trains, classes={"a": {"weight": 2}, "b": {}},
        breakdowns=[{"train": "P", "at": 5, "duration": 30}],
    )  # fmt: skip
    study = compare(tree, on_time=[5, 31])
    expected = {"total_delay": 62, "weighted_delay": 92, "primary_delay": 30, "knock_on_delay": 30, "traffic_delay": 2,
                "delay_per_100_km": 62 / 0.6, "on_time_5": 100 / 3, "on_time_31": 200 / 3}  # fmt: skip
    assert study.tables["replications"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert study.tables["classes"].query("measure == 'total_delay'").set_index("class")["mean"].to_dict() == {
        "a": 30,
        "b": 32,
    }
    assert compare(tree, warm_up=6).tables["replications"]["total_delay"][0] == 32


def test_runs_are_added_until_the_precision_is_reached():
    study = compare(busy(), precision=0.08)
    row = study.tables["measures"].query("measure == 'weighted_delay'").iloc[0]
    assert row["runs"] > 20 and row["high"] - row["mean"] <= 0.08 * row["mean"]
    assert "did not reach" in compare(busy(), precision=0.001, replications=25).finding


def test_a_failed_run_is_counted_and_shown(tmp_path):
    (tmp_path / "own.py").write_text(
        "class Fussy:\n  def decide(self, railway, requests):\n    assert railway.now > 2\n    return requests\n"
    )
    words = ["compare", saved(busy(), tmp_path / "s.yaml"), "--dispatchers", f"fcfs,{tmp_path / 'own.py'}:Fussy"]
    result = CliRunner().invoke(app, [*map(str, words), "--workers", "1", "--out", str(tmp_path / "out")])
    table = pd.read_csv(tmp_path / "out" / "replications.csv")
    failed = table["failure"].notna()
    assert (result.exit_code, len(table)) == (3, 60)
    assert 0 < failed.sum() < 30 and table["total_delay"].isna().equals(failed)
    assert f"{failed.sum()} of 60 runs failed" in " ".join(result.output.split())


def test_one_dispatcher_twice_with_other_options(tmp_path):
    words = [
        "compare",
        str(CASES / "hold-for-express.yaml"),
        "--dispatchers",
        "tabu:horizon=5,effort=2,tabu:horizon=15",
    ]
    result = CliRunner().invoke(app, [*words, "--replications", "2", "--workers", "1", "--out", str(tmp_path)])
    assert (tmp_path / "replications.csv").read_text().startswith("dispatcher,replication,total_delay,weighted_delay")
    assert pd.read_csv(tmp_path / "replications.csv")["weighted_delay"].tolist() == [65, 65, 18, 18]
    assert "tabu:horizon=15 is best" in result.output


SLOW_RULE = "import time\n\ndef slow(request, railway):\n    time.sleep(0.002)\n    return -request.weight\n"


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """A study with a user's rule: its folder, its dispatchers, and the files of an undisturbed run on one core."""
    folder = tmp_path_factory.mktemp("study")
    (folder / "mine.py").write_text(SLOW_RULE)
    dispatchers = [f"{folder / 'mine.py'}:slow", "fcfs"]
    compare(saved(busy(), folder / "busy.yaml"), dispatchers, replications=60, out=folder / "local")
    return folder, dispatchers, files(folder / "local")


@pytest.mark.slow
def test_any_number_of_workers_gives_the_same_bytes(local):
    folder, dispatchers, expected = local
    compare(folder / "busy.yaml", dispatchers, replications=60, workers=2, out=folder / "two")
    assert files(folder / "two") == expected


@pytest.mark.slow
def test_a_killed_study_resumes_and_refuses_a_changed_one(local):
    folder, dispatchers, expected = local
    out = folder / "killed"
    words = ["compare", folder / "busy.yaml", "--dispatchers", ",".join(dispatchers), "--replications", "60"]
    with subprocess.Popen([sys.executable, "-m", "meetpass", *words, "--workers", "1", "--out", out]) as process:
        journal = out / ".finished-runs.jsonl"
        while not (journal.exists() and journal.read_bytes().count(b"\n") > 12) and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    assert not (out / "summary.json").exists()
    with pytest.raises(meetpass.InputError, match="has changed since"):
        compare(busy(closures=[{"section": "A", "from": 1, "to": 9}]), dispatchers, replications=60, out=out)
    (folder / "mine.py").write_text(SLOW_RULE.replace("-request", "request"))
    with pytest.raises(meetpass.InputError, match="slow' has changed"):
        compare(folder / "busy.yaml", dispatchers, replications=60, out=out)
    (folder / "mine.py").write_text(SLOW_RULE)
    counts = []
    compare(folder / "busy.yaml", dispatchers, replications=60, out=out, progress=lambda *now: counts.append(now))
    assert 0 < counts[-1][1] < 120
    assert files(out) == expected


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_result(local):
    distributed = pytest.importorskip("distributed")
    folder, dispatchers, expected = local
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(done, wanted):
            if 0 < done < wanted / 2 and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        address = cluster.scheduler_address
        compare(
            folder / "busy.yaml", dispatchers, replications=60, cluster=address, out=folder / "dask", progress=kill_one
        )
    assert not victims
    assert files(folder / "dask") == expected
