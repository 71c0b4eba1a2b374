"""A study as a release up to c1aa59f stored it: a paragraph and tables. Nothing else reads meaning out of prose."""

import re

from ....scenarios.errors import InputError
from ...experiments.measuring.intervals import Interval
from ...findings.finding import Finding, says
from ...findings.quantity import Unit
from .earlier_charts import chart_of
from .stored import Stored

_QUESTIONS = {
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
_SETTINGS = {
    "dispatcher": "dispatcher", "options": "options", "measure": "judged by", "replications": "replications",
    "seed": "seed", "budget": "budget", "growth": "growth a year", "years": "years", "margin": "margin",
    "confidence": "confidence", "disturbances": "disturbances", "prices": "prices",
}  # fmt: skip
_OF_THE_METHOD = re.compile(
    r"The study assumes|It assumes|For today's demand, the study|Unlimited demand means|Each run counts|Set 'repeat'"
    r"|A purchase works|Benefits count for|A start was tried|One run of the timetable|The dispatcher is"
    r"|Nothing in the input is random"
)
_OF_A_DOUBT = re.compile(
    r"The runs leave that in doubt|The runs cannot rule out|This finding is partial|\d+ of \d+ runs"
)
_FULL_STOP = re.compile(r"(?<=\.) (?=[A-Z\d])")
_ABBREVIATED = re.compile(r"(?<!\d )\b(?:Mt|St|Pt|Ft|Jn|Jct|No|Sta)\.$")
_KEY = re.compile(
    r"\b(?:late_departure|(?:running|dwell|loading|unloading)_time|speed_limit|extra_train|\w+_failure)\b"
)
_NUMBER = r"-?\d[\d,]*(?:\.\d+)?"
_WITH_INTERVAL = re.compile(rf"({_NUMBER})( ?[^\d(),.;]{{0,24}}?) \(95% interval ({_NUMBER}) to ({_NUMBER})")
_A_YEAR = re.compile(r"(?<![\d,.])(\d{1,3},\d{3})(?= t a year(?! \(95))")
_MILLIONS_OF_TONNES = re.compile(r"(?<![\d,.])(\d{1,3}(?:,\d{3}){2,}) t\b")


def rounded(finding: str) -> str:
    """With millions of tonnes as Mt, and without the digits that an interval does not bear out."""

    def number(text: str) -> float:
        return float(text.replace(",", ""))

    def again(found: re.Match[str]) -> str:
        mean, low, high = (number(found[group]) for group in (1, 3, 4))
        if max(abs(mean), abs(high)) < 1000 or not low < high:
            return found[0]
        return Unit(found[2].strip())(Interval(mean, low, high)).with_interval.removesuffix(")")

    finding = _WITH_INTERVAL.sub(again, finding)
    finding = _A_YEAR.sub(lambda found: Unit()(number(found[1])).text, finding)
    return _MILLIONS_OF_TONNES.sub(lambda found: Unit("t")(number(found[1])).text, finding)


def _readable(text: str) -> str:
    return _KEY.sub(lambda key: key[0].replace("_", " "), rounded(text))


def _sentences(paragraph: str) -> list[str]:
    found: list[str] = []
    for part in _FULL_STOP.split(paragraph):
        if found and _ABBREVIATED.search(found[-1]):
            found[-1] += f" {part}"
        else:
            found.append(part)
    return found


def _setting(value: object) -> str:
    if isinstance(value, dict):
        value = [f"{name} {each:,}" if isinstance(each, int | float) else each for name, each in value.items()]
    return ("; ".join(map(str, value)) if isinstance(value, list) else str(value)).replace("_", " ")


def finding_of(result: Stored) -> Finding:
    summary, study = result.summary, str(result.summary.get("study"))
    sentences = _sentences(_readable(str(summary["finding"])))
    method = [sentence for sentence in sentences[1:] if _OF_THE_METHOD.match(sentence)]
    doubts = [sentence for sentence in sentences if _OF_A_DOUBT.match(sentence)]
    answer, *evidence = [sentence for sentence in sentences if sentence not in (*method, *doubts)] or sentences
    hidden = () if summary.get("random", True) else ("replications", "seed")
    told = {key: summary[key] for key in _SETTINGS if summary.get(key) not in (None, []) and key not in hidden}
    try:
        charts = chart_of(result, study)
    except (KeyError, ValueError, TypeError) as error:
        mend = "Give the whole folder, as it was written."
        raise InputError(f"{result.folder}: its tables lack {error}. {mend}") from None
    return Finding(
        question=_QUESTIONS.get(study, study),
        study=study,
        railway=result.name,
        headline=answer,
        evidence=list(map(says, evidence)),
        assumptions=list(map(says, method)),
        doubts=[says(_readable(str(doubt))) for doubt in (*doubts, *(summary.get("warnings") or ()))],
        charts=charts,
        measure="tonnes_a_year" if study == "throughput" else None,
        settings={_SETTINGS[key]: _setting(value) for key, value in told.items()},
    )
