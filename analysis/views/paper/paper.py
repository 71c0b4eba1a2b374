"""One paper for a decision, from stored results of this release or an earlier one."""

import os
from collections.abc import Iterator, Sequence
from html import escape
from pathlib import Path

from ....scenarios.errors import InputError
from ...findings.finding import Finding
from ...findings.quantity import CHANCE_ONLY
from ...results.files import is_a_result, replace_file
from ..finding import markup
from ..finding.shown import is_empty
from ..pages.page import document, terms
from . import earlier, one_run
from .notes import notes_in
from .stored import Stored

_LONGEST_NAMES, _MOST_ROWS, _MOST_SETTINGS_NAMED = 50, 8, 2
_LONG_SETTING = 80
_ALWAYS = (
    "An interval holds the true mean 95 times in 100, if the model is right. It covers chance, and not mistakes in "
    "the running times, the rates of failure or the prices."
)


def _finding(result: Stored) -> Finding:
    if (finding := result.finding()) is not None:
        return finding
    return earlier.finding_of(result) if "finding" in result.summary else one_run.finding_of(result)


def _headings(findings: Sequence[Finding], folders: Sequence[Path]) -> list[str]:
    """Findings with one heading are told apart by the settings in which they differ, or else by their folders."""

    def with_settings(finding: Finding) -> str:
        others = [other for other in findings if other.heading == finding.heading]
        own = [
            f"{name} {value}"
            for name, value in finding.settings.items()
            if any(other.settings.get(name) != value for other in others)
        ]
        # The number of runs mostly follows from another difference.
        own.sort(key=lambda setting: (setting.startswith(("replications", "warm-up")), len(setting)))
        return f"{finding.heading} ({', '.join(own[:_MOST_SETTINGS_NAMED])})" if own else finding.heading

    headings = list(map(with_settings, findings))
    for names in ([folder.resolve().name for folder in folders], [f"no. {n + 1}" for n in range(len(folders))]):
        headings = [
            heading if headings.count(heading) == 1 else f"{heading} ({name})"
            for heading, name in zip(headings, names, strict=True)
        ]
    return headings


def _input_range(finding: Finding, findings: Sequence[Finding]) -> str:
    """Its own, or that from another study of the same railway, measure and dispatcher."""
    if finding.input_range and finding.input_range in finding.evidence:
        return markup.paragraph(finding.input_range.text, "range")
    for other in findings if finding.measure and not finding.input_range else ():
        is_alike = (other.railway, other.measure) == (finding.railway, finding.measure)
        dispatchers = {one.settings.get("dispatcher") for one in (other, finding)}
        if other.input_range and is_alike and (len(dispatchers) == 1 or None in dispatchers):
            whose = "" if len(dispatchers) == 1 else f" That is for {other.railway} as it is."
            return markup.paragraph(other.input_range.text + whose, "range")
    return ""


def _chart(finding: Finding) -> Iterator[str]:
    """The first that needs no script."""
    for chart in (chart for chart in finding.charts if not is_empty(chart)):
        if drawing := markup.drawing(chart, _MOST_ROWS):
            yield f"<section><h3>{escape(chart.title)}</h3>{drawing}</section>"
            return


def _answer(finding: Finding, heading: str, findings: Sequence[Finding]) -> str:
    is_explained = any(CHANCE_ONLY in part for part in _chart(finding))
    together = [
        f"<h2>{escape(heading)}</h2>",
        markup.paragraph(finding.variant.text, "note") if finding.variant else "",
        markup.paragraph(finding.headline, "headline"),
        _input_range(finding, findings),
        markup.doubts(finding),
        *_chart(finding),
    ]
    rest = [
        *(
            markup.paragraph(statement.text, "point")
            for statement in finding.evidence
            if statement != finding.input_range
        ),
        "" if is_explained else markup.chance_only(finding),
        *(markup.table(table, _MOST_ROWS, 3) for table in finding.tables if table.is_in_paper),
    ]
    return f'<li><div class="answer">{"".join(together)}</div>{"".join(rest)}</li>'


def _assumptions(finding: Finding, heading: str, result: Stored, before: Finding | None) -> str:
    above = before.settings if before else {}
    same = [name for name, value in finding.settings.items() if len(value) > _LONG_SETTING and above.get(name) == value]
    settings = (
        finding.settings
        | dict.fromkeys(same, "as above")
        | {"results": result.folder.resolve().name, "Meetpass": result.summary["meetpass"]}
    )
    return f"<section><h3>{escape(heading)}</h3>{markup.points(finding.other_assumptions)}{terms(settings)}</section>"


def paper(results: Sequence[Stored], title: str | None, notes: str) -> str:
    findings = list(map(_finding, results))
    headed = list(zip(findings, _headings(findings, [result.folder for result in results]), strict=True))
    answers = "".join(_answer(finding, heading, findings) for finding, heading in headed)
    assumptions = "".join(
        _assumptions(*pair, result, before)
        for pair, result, before in zip(headed, results, [None, *findings], strict=False)
    )
    ending = f'<div class="assumptions"><h2>Assumptions</h2><p>{_ALWAYS}</p>{assumptions}</div>'
    names = ", ".join(dict.fromkeys(finding.railway for finding in findings))
    title = title or (f"Findings on {names}" if len(names) <= _LONGEST_NAMES else "Findings")
    return document(title, f'{notes}\n<ol class="answers">{answers}</ol>\n{ending}')


def report(
    folders: Sequence[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    *,
    title: str | None = None,
    notes: str | os.PathLike[str] | None = None,
) -> None:
    """Join the results stored in these folders into one HTML page, with the answer, doubts and chart of each.

    `notes` is a Markdown file, such as your advice and your sources, whose text goes at the top.
    """
    file, given = Path(out), [folders] if isinstance(folders, str | os.PathLike) else folders
    if not given or file.suffix.lower() not in (".html", ".htm") or file.is_dir():
        raise InputError(f"{file}: a report needs one or more folders of results, and a name such as board.html.")
    if is_a_result(file) or (notes is not None and Path(notes).resolve() == file.resolve()):
        whose = "a result's own page" if is_a_result(file) else "the notes"
        raise InputError(
            f"{file}: is the place of {whose}, and is left as it is. Give another --out, such as board.html."
        )
    results, own_text = [Stored(Path(folder)) for folder in given], "" if notes is None else notes_in(Path(notes))
    replace_file(file, paper(results, title, own_text).encode(errors="replace"))
