"""The workbench as its command starts it: its guards, its jobs, and the commands that it shows."""

import json
import shlex

import pandas as pd
import psutil
import pytest
from meetpass.cli.main import app
from meetpass.scenarios.starter import STARTER
from typer.testing import CliRunner
from workbenches import Served

pytestmark = pytest.mark.slow
SIDING = {"add_siding": "Alder-Birch", "length_m": 2000}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    outer = tmp_path_factory.mktemp("outer")
    (outer / "secret.yaml").write_text(STARTER)
    (folder := outer / "work").mkdir()
    (folder / "line.yaml").write_text(STARTER)
    with Served(folder, "line.yaml") as served:
        yield served


def test_it_listens_on_the_loopback_address_and_needs_its_token_host_and_origin(served):
    listening = [one.laddr.ip for one in psutil.Process(served.process.pid).net_connections() if one.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    page, files = f"/?token={served.token}", f"/{served.token}/ask/files"
    assert served.request(page)[0] == served.request(files, "{}", Origin=f"http://127.0.0.1:{served.port}")[0] == 200
    refused = [
        served.request("/"),
        served.request("/?token=wrong"),
        served.request("/wrong/ask/files", "{}"),
        served.request(page, Host=f"elsewhere.invalid:{served.port}"),
        served.request(files, "{}", Origin="http://elsewhere.invalid"),
        served.request(files, "{}", Origin="null"),
    ]
    assert [status for status, *_ in refused] == [403] * 6


def test_it_stays_within_its_folders_and_runs_no_python(served):
    (served.folder / "reaching.yaml").write_text("extends: ../secret.yaml")
    (served.folder / "mine.py").write_text("open('ran', 'w')\ndef rule(*_): return 0")
    outside = [
        served.ask("view", "../secret.yaml"),
        served.ask("view", "reaching.yaml"),
        served.ask("start_study", "line.yaml", study="sidings", options={"candidates": "../secret.yaml"}),
        served.ask("from_map", extract="../secret.yaml", origin="A", end="B", via=[], terrain=[]),
        json.loads(served.request(f"/{served.token}/result?path=../secret.yaml")[1]),
    ]
    assert ["outside the folders" in told["error"] for told in outside] == [True] * 5
    assert served.request(f"/{served.token}/result?path=mine.py")[0] == 400
    for study, option in (("run", "dispatcher"), ("compare", "dispatchers")):
        refusal = served.ask("start_study", "line.yaml", study=study, options={option: "mine.py:rule"})
        assert (refusal["option"], "no Python" in refusal["error"]) == (option, True)
    assert not (served.folder / "ran").exists()


def test_an_upload_is_limited_and_replaces_nothing(served):
    upload = f"/{served.token}/upload?name="
    assert served.request(f"{upload}big.csv", b"", Content_Length="100000001")[0] == 413
    assert served.request(f"{upload}numpy.py", b"1")[0] == 400
    assert json.loads(served.request(f"{upload}../line.yaml", b"other")[1]) == {"file": "line-new.yaml"}
    assert (served.folder / "line.yaml").read_text() == STARTER


def repeated(command, served, monkeypatch, *more):
    monkeypatch.chdir(served.folder)
    result = CliRunner().invoke(app, [*shlex.split(command)[1:], *more])
    assert result.exit_code == 0, result.output


def test_the_answer_is_that_of_the_command_that_it_shows(served, monkeypatch):
    served.ask("add", "line.yaml", edits=[SIDING])
    shown = served.until("line.yaml", lambda told: told["comparison"]["state"] != "running", comparing="draft")
    served.ask("start_again", "line.yaml")
    served.ask("undo", "line.yaml")
    repeated(shown["comparison"]["command"], served, monkeypatch, "--workers", "1", "--out", "again", "--no-report")
    runs = pd.read_csv(served.folder / "again" / "replications.csv").groupby("variant", sort=False)["weighted_delay"]
    last, (before, after) = shown["comparison"]["looks"][-1], runs.mean()
    assert last["runs"] == runs.size().iloc[0]
    assert last["rows"][1]["difference"]["value"] == pytest.approx(after - before, abs=1e-3)


def test_a_study_is_cancelled_with_its_finding_so_far_and_its_workers_end_with_a_killed_server(tmp_path):
    (tmp_path / "line.yaml").write_text(STARTER)
    with Served(tmp_path, "line.yaml") as served:
        options = {"dispatchers": "fcfs,priority", "replications": "900000", "workers": "2"}
        name = served.ask("start_study", "line.yaml", study="compare", options=options)["result"]
        served.until("line.yaml", lambda told: "finding" in told["results"][0]["news"])
        served.ask("cancel", "line.yaml", result=name)
        served.until("line.yaml", lambda told: told["results"][0]["state"] == "stopped")
        assert json.loads((tmp_path / "results" / name / "summary.json").read_text())["partial"]
        served.ask("go_on", "line.yaml", result=name)
        served.until("line.yaml", lambda told: "finding" in told["results"][0]["news"])
        children = psutil.Process(served.process.pid).children(recursive=True)
        served.process.kill()
        alive = psutil.wait_procs(children, 5)[1]
        assert len(children) >= 4
        assert [one for one in alive if one.status() != psutil.STATUS_ZOMBIE] == []
