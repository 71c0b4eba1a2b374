"""Tell the public benchmark formats apart by their content."""

from .displib import read_problem
from .jobshop import is_job_shop, read_job_shop
from .json_text import parse_json
from .scenario import Scenario, fingerprint


def read_benchmark(text: str, name: str, source: str) -> Scenario | None:
    """The problem in a benchmark file, or None if the text is not one."""
    if text.lstrip()[:1] == "{" and '"' in text[:200] and '"network"' not in text and '"extends"' not in text:
        problem = read_problem(parse_json(text, source), source)
        return Scenario(name, "displib", problem, 60, fingerprint=fingerprint(text))
    if is_job_shop(text):
        return Scenario(name, "jobshop", read_job_shop(text, source), 1, fingerprint=fingerprint(text))
    return None
