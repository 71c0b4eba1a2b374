"""The commands of the tutorials and the README work from an empty folder, and print what the prose has in bold."""

import re
import shlex
from pathlib import Path

import pytest
from meetpass.analysis.experiments.running import runner
from meetpass.cli.main import app
from typer.testing import CliRunner

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
TUTORIALS = sorted((ROOT / "docs" / "tutorials").glob("*.md"))
LONG = ("learning", "sishen")
"""Each takes minutes. Other tests check what their commands do, so only their quoted figures wait for a release."""
STEP = re.compile(r"cat > (?P<file>\S+) <<'EOF'\n(?P<text>.*?\n)EOF\n|(?P<command>[^\n]+)\n", re.DOTALL)


def output_of(block):
    """Run the commands in this process, which spares each the time to start."""
    printed = []
    for step in STEP.finditer(block):
        if step["file"]:
            Path(step["file"]).write_text(step["text"], encoding="utf-8")
            continue
        program, *words = shlex.split(step["command"])
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert (program, result.exit_code) == ("meetpass", 0), result.output
        printed += result.output.split()
    return " ".join(printed)


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The results are the same on any number of cores, and starting more takes longer than these runs.
    monkeypatch.setattr(runner, "worker_count", lambda _: 1)


def assert_says(block, prose):
    assert_quoted(output_of(block), prose)


def assert_quoted(output, prose):
    quoted = re.findall(r"\*\*(.+?)\*\*", " ".join(prose.split()))
    assert quoted
    for words in quoted:
        assert re.search(rf"(?<![\d,.]){re.escape(words)}(?![,.]?\d)", output), f"'{words}' is not in: {output}"
    for file in re.findall(r"`([\w-]+/[\w.]+)`", prose):
        assert Path(file).is_file()


@pytest.mark.parametrize(
    "page", [pytest.param(page, id=page.stem, marks=[pytest.mark.release] * (page.stem in LONG)) for page in TUTORIALS]
)
def test_a_tutorial(page, capsys):
    _, *parts = re.split(r"```sh\n(.*?)```", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    assert parts
    for block, prose in zip(parts[::2], parts[1::2], strict=True):
        before, *code, after = re.split(r"```python\n(.*?)```", prose, flags=re.DOTALL) * (
            1 + ("```python" not in prose)
        )
        assert_says(block, before)
        if code:
            exec("".join(code[::2]), {})
            assert_quoted(" ".join(capsys.readouterr().out.split()), after)


@pytest.mark.parametrize("study", ["throughput", "sidings", pytest.param("compare", marks=pytest.mark.release)])
def test_a_finding_in_the_readme(study):
    [(command, finding)] = re.findall(
        rf"\) \| `(meetpass {study} .+?)` \| (.+)", (ROOT / "README.md").read_text("utf-8")
    )
    assert_says(command + "\n", finding)
