"""One page for a decision, from stored results of this release or an earlier one."""

import math
import os
import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

from ....scenarios.errors import InputError
from ...results.files import replace_file
from ...results.rounding import rounded
from ..pages.page import document, terms, warnings_of
from .board_charts import Rows, chart_of
from .stored import Stored

_QUESTIONS = {
    "run": "What happened in one run?",
    "compare": "Which option is best?",
    "sidings": "What is worth building?",
    "throughput": "How much does the railway move?",
    "capacity": "How full is the railway?",
    "fleet": "How many consists are needed?",
    "sweep": "What does a change of one value do?",
    "programme": "What should be bought, and when?",
    "possession": "When does a closure cost least?",
    "forecast": "What happens from now on?",
    "calibrate": "What delays does the record show?",
    "validate": "Does the model run as the railway did?",
}
_ASSUMED = {
    "dispatcher": "dispatcher", "options": "options", "measure": "judged by", "replications": "simulated runs",
    "seed": "seed", "budget": "budget", "growth": "growth a year", "years": "years", "margin": "margin",
    "confidence": "confidence", "meetpass": "Meetpass",
}  # fmt: skip
_LONGEST_NAMES = 50
_ALWAYS = (
    "An interval holds the true mean 95 times in 100, if the model is right. It covers chance, and not mistakes in "
    "the running times, the rates of failure or the prices."
)


_OF_THE_METHOD = re.compile(
    r"The study assumes|It assumes|For today's demand, the study|Unlimited demand means|Each run counts|Set 'repeat'"
    r"|A purchase works|Benefits count for|A start was tried|One run of the timetable|The dispatcher is"
)


def answer_and_method(finding: str) -> tuple[str, str]:
    """The sentences of a finding that give its answer, and those that say how it was reached."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", finding)
    method = [sentence for sentence in sentences if _OF_THE_METHOD.match(sentence)]
    return " ".join(sentence for sentence in sentences if sentence not in method), " ".join(method)


def _bars(chart: Rows) -> str:
    ends = [number for row in chart.rows for number in (row.value, row.low, row.high) if math.isfinite(number)]
    least = min(ends if chart.is_times else [0, *ends])
    span = max([0, *ends]) - least or 1

    def stretch(tag: str, start: float, end: float) -> str:
        left, width = 100 * (min(start, end) - least) / span, 100 * abs(end - start) / span
        return f'<{tag} style="left: {left:.1f}%; width: {width:.1f}%"></{tag}>' if math.isfinite(width) else ""

    rows = (
        f'<tr class="{"marked" * row.is_marked}"><th scope="row">{escape(row.name)}</th><td><div class="bar">'
        + (
            stretch("b", row.low, row.high)
            if chart.is_times
            else stretch("b", 0, row.value) + stretch("i", row.low, row.high)
        )
        + f"</div></td><td>{escape(row.words)}</td></tr>"
        for row in chart.rows
    )
    return f'<p>{escape(chart.note)}</p><table class="rows">{"".join(rows)}</table>'


def _assumptions(result: Stored) -> str:
    summary = result.summary
    told = {words: summary.get(key) for key, words in _ASSUMED.items()}
    told["judged by"] = told["judged by"] and str(told["judged by"]).replace("_", " ")
    told |= {"random delays": summary.get("random", summary.get("disturbed")), "results": result.folder.name}
    prices = {f"price: {key.replace('_', ' ')}": price for key, price in (summary.get("prices") or {}).items()}
    told |= {} if told["random delays"] else {"simulated runs": None, "seed": None}
    method = answer_and_method(result.finding)[1]
    return f"<p>{escape(method)}</p>" * bool(method) + terms(
        told | prices | {"disturbances": summary.get("disturbances") or None}
    )


def board_page(results: Sequence[Stored], title: str | None) -> str:
    heads = [escape(f"{result.name}: {_QUESTIONS.get(result.kind, result.kind)}") for result in results]
    answers = "".join(
        f"<li><b>{head}</b><br>{escape(rounded(answer_and_method(result.finding)[0]))}</li>"
        for head, result in zip(heads, results, strict=True)
    )
    warned = [(head, result.summary.get("warnings") or []) for head, result in zip(heads, results, strict=True)]
    count = sum(len(warnings) for _, warnings in warned)
    parts = [f'<h2>The answers</h2><ol class="answers">{answers}</ol>']
    parts += [f"<p>Read these with the {'warning' if count == 1 else f'{count} warnings'} at the end.</p>"] * bool(
        count
    )
    for head, result in zip(heads, results, strict=True):
        if (chart := chart_of(result)) and chart.rows:
            parts.append(f"<section><h2>{head}</h2>{_bars(chart)}</section>")
    parts.append(f"<h2>Assumptions</h2><p>{_ALWAYS}</p>")
    parts += [
        f"<section><h3>{head}</h3>{_assumptions(result)}</section>" for head, result in zip(heads, results, strict=True)
    ]
    parts.append("<h2>Warnings</h2>" + "<p>There are none.</p>" * (not count))
    parts += [f"<h3>{head}</h3>{warnings_of(map(rounded, warnings))}" for head, warnings in warned if warnings]
    names = ", ".join(dict.fromkeys(result.name for result in results))
    return document(title or (f"Findings on {names}" if len(names) <= _LONGEST_NAMES else "Findings"), "\n".join(parts))


def report(folders: Sequence[str | os.PathLike[str]], out: str | os.PathLike[str], *, title: str | None = None) -> None:
    """Join the results stored in these folders into one HTML page: the answers, a chart each, and the warnings."""
    file, given = Path(out), [folders] if isinstance(folders, str | os.PathLike) else folders
    if not given or file.suffix.lower() not in (".html", ".htm") or file.is_dir():
        raise InputError(f"{file}: a report needs one or more folders of results, and a name such as board.html.")
    replace_file(file, board_page([Stored(Path(folder)) for folder in given], title).encode(errors="replace"))
