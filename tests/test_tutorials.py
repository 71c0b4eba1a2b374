"""Each tutorial's commands work from an empty folder, and print what its prose has in bold."""

import re
import shlex
from pathlib import Path

import pytest
from meetpass.analysis.studies import runner
from meetpass.cli.main import app
from typer.testing import CliRunner

pytestmark = pytest.mark.slow

TUTORIALS = Path(__file__).parents[1] / "docs" / "tutorials"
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


@pytest.mark.parametrize("name", ["coal", "sidings", "policies"])
def test_a_tutorial(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # The results are the same on any number of cores, and starting more takes longer than these runs.
    monkeypatch.setattr(runner, "worker_count", lambda _: 1)
    page = (TUTORIALS / f"{name}.md").read_text(encoding="utf-8")
    _, *parts = re.split(r"```sh\n(.*?)```", page, flags=re.DOTALL)
    assert parts
    for block, prose in zip(parts[::2], parts[1::2], strict=True):
        output, quoted = output_of(block), re.findall(r"\*\*(.+?)\*\*", " ".join(prose.split()))
        assert quoted
        for words in quoted:
            assert re.search(rf"(?<![\d,.]){re.escape(words)}(?![,.]?\d)", output), f"'{words}' is not in: {output}"
        for file in re.findall(r"`([\w-]+/[\w.]+)`", prose):
            assert Path(file).is_file()
