"""The command line that is being carried out, if a report needs it to say how to repeat its result."""

import shlex
from collections.abc import Sequence
from contextvars import ContextVar

COMMAND: ContextVar[str | None] = ContextVar("command", default=None)

_WITHOUT_EFFECT = {"--out": 1, "--workers": 1, "--cluster": 1, "--json": 0, "--report": 0}
"""With the number of values that each takes."""
_IN_THE_SUMMARY = (
    "--dispatcher", "--dispatchers", "--seed", "--replication", "--replications", "--undisturbed", "--measure",
    "--warm-up", "--precision", "--add", "--budget", "--changes", "--vary", "--values", "--confidence", "--method",
    "--objective", "--iterations",
)  # fmt: skip


def command_to_repeat(words: Sequence[str]) -> str | None:
    """None if the report's list of settings says it all. A result then has the same bytes, however it was made."""
    kept, to_skip = [], 0
    for word in words:
        option, has_value, _ = word.partition("=")
        if to_skip:
            to_skip -= 1
        elif option in _WITHOUT_EFFECT:
            to_skip = 0 if has_value else _WITHOUT_EFFECT[option]
        else:
            kept.append(word)
    is_needed = any(word.startswith("--") and word.partition("=")[0] not in _IN_THE_SUMMARY for word in kept)
    return shlex.join(["meetpass", *kept]) if is_needed else None
