"""Dispatchers by name."""

from collections.abc import Callable

from . import rules
from .protocol import Dispatcher

BUILT_IN: dict[str, Callable[..., Dispatcher]] = {
    "fcfs": rules.Ranking,
    "priority": lambda: rules.ByRule(rules.priority),
    "spt": lambda: rules.ByRule(rules.shortest_processing_time),
    "slack": lambda: rules.ByRule(rules.slack),
    "slack-per-op": lambda: rules.ByRule(rules.slack_per_operation),
    "mod": lambda: rules.ByRule(rules.modified_operation_due_date),
    "atc": rules.ApparentTardinessCost,
    "random": lambda: rules.ByRule(rules.at_random),
}
