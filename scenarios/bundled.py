"""The examples that come with Meetpass."""

import re
from itertools import takewhile
from pathlib import Path


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).with_name("examples").glob("*.yaml"))}


def about(example: Path) -> str:
    """The first sentence of the comment that opens it."""
    comment = takewhile(lambda line: line.startswith("#"), example.read_text(encoding="utf-8").splitlines())
    return re.split(r"(?<=\.) ", " ".join(line.lstrip("# ") for line in comment))[0]
