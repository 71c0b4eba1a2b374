"""The options of the built-in dispatchers, and dispatchers named in a scenario file."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from ...dispatch.dispatchers.rules import RULES
from ...dispatch.problem import Objective
from ...dispatch.search.catalogue import NAMES
from ..errors import suggestion
from .fields import Interval, Spec


class NoOptions(Spec):
    pass


class EffortOptions(Spec):
    effort: Annotated[float, Field(gt=0, le=10_000)] = 1


class RolloutOptions(EffortOptions):
    horizon: Interval | None = None


class SearchOptions(EffortOptions):
    objective: Objective | None = None


class PlanOptions(SearchOptions):
    method: Literal[NAMES] = "auto"  # pyright: ignore[reportInvalidTypeForm]


class HorizonOptions(SearchOptions):
    horizon: Interval | None = None
    period: Interval | None = None


class RollingOptions(PlanOptions, HorizonOptions):
    pass


OPTIONS: dict[str, type[Spec]] = {
    **dict.fromkeys(RULES, NoOptions),
    "plan": PlanOptions,
    "reinsert": HorizonOptions,
    "tabu": HorizonOptions,
    "rolling": RollingOptions,
    "rollout": RolloutOptions,
    "hindsight": EffortOptions,
}


def _preset(value: Any) -> dict[str, Any]:
    """Only built-in dispatchers can be named, so that a scenario file never runs code."""
    if not isinstance(value, dict) or "use" not in value:
        raise ValueError("say which dispatcher it is, as in {use: rolling, horizon: 4h}")
    name = str(value["use"])
    if name not in OPTIONS:
        raise ValueError(f"'use' must be a built-in dispatcher, not '{name}'. {suggestion(name, OPTIONS)}")
    OPTIONS[name].model_validate({key: option for key, option in value.items() if key != "use"})
    return value


Preset = Annotated[dict[str, Any], PlainValidator(_preset)]
