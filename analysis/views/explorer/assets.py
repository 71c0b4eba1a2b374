"""The explorer's script and style, as a page that is one file needs them."""

import re
from pathlib import Path

HERE = Path(__file__).parent
_SCRIPTS = (
    "address", "elements", "charts", "shapes", "names", "track", "dates", "run", "replay", "timelines", "table",
    "listings", "focus", "explorer", "main",
)  # fmt: skip
"""Each comes after those that it imports."""


def script() -> str:
    """The modules as one, since a page that is one file cannot import them."""
    text = "".join((HERE / "script" / f"{name}.js").read_text(encoding="utf-8") for name in _SCRIPTS)
    return re.sub(r"^import .*\n|^export ", "", text, flags=re.MULTILINE)


def style() -> str:
    return "".join((HERE / name).read_text(encoding="utf-8") for name in ("track.css", "explorer.css"))
