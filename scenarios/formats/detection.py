"""Tell the public benchmark formats apart by their content."""

import re
from typing import Any

from ..errors import InputError
from ..reading.json_text import parse_json
from ..scenario import Scenario, fingerprint
from .displib.reading import read_problem
from .limits import check_limits
from .sbb.instance import read_instance
from .sbb.translation import translate
from .shops.shop import shop_problem
from .shops.text import is_job_shop, read_shop

_JSON_OBJECT = re.compile(r'\s*(?:(?://|/\*|```).*\n\s*)*\{[^"]{0,200}"')
"""Also below a comment or a code fence, so that those get JSON's complaint and not YAML's."""
_SCENARIO_KEY = re.compile(r'"(?:network|extends|tables)"\s*:')


def read_benchmark(text: str, name: str, source: str) -> Scenario | None:
    """The problem in a benchmark file, or None if the text is not one."""
    if _JSON_OBJECT.match(text) and not _SCENARIO_KEY.search(text):
        scenario = _from_json(parse_json(text, source), name, source, fingerprint(text))
    elif is_job_shop(text):
        shop = read_shop(text, source)
        scenario = Scenario(name, "jobshop", shop_problem(shop), 1, fingerprint=fingerprint(text), instance=shop)
    else:
        return None
    check_limits(scenario.problem, source)
    return scenario


def _from_json(document: dict[str, Any], name: str, source: str, checksum: str) -> Scenario:
    if "train_runs" in document or "events" in document:
        raise InputError(f"{source}: is a solution, not a problem. Give the problem first: check PROBLEM SOLUTION.")
    if "funktionaleAngebotsbeschreibungen" in document:
        raise InputError(f"{source}: has SBB's German keys. Put it into English with the challenge's translate.py.")
    if "service_intentions" in document or "routes" in document:
        translation = translate(read_instance(document, source), source)
        problem = translation.problem
        return Scenario(name, "sbb", problem, 60 * problem.ticks_per_unit, fingerprint=checksum, instance=translation)
    return Scenario(name, "displib", read_problem(document, source), 60, fingerprint=checksum)
