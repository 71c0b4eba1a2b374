"""Simulate an input once."""

from ..dispatch.dispatchers.catalogue import BUILT_IN
from ..dispatch.dispatchers.protocol import Dispatcher
from ..scenarios.draws import Draws
from ..scenarios.errors import InputError, suggestion
from ..scenarios.load import Source, load
from ..scenarios.scenario import Scenario
from ..sim.engine import simulate
from .result import Result, StuckError


def run(
    source: Source | Scenario,
    dispatcher: str | Dispatcher = "fcfs",
    *,
    seed: int = 0,
    replication: int = 0,
    disturbed: bool = True,
    guard: bool = True,
) -> Result:
    """Simulate until every train has finished, or raise StuckError.

    The same `seed` and `replication` give the same disturbances under every dispatcher.
    """
    scenario = load(source)
    if isinstance(dispatcher, str):
        if dispatcher not in BUILT_IN:
            raise InputError(f"unknown dispatcher '{dispatcher}'. {suggestion(dispatcher, BUILT_IN)}")
        name, dispatcher = dispatcher, BUILT_IN[dispatcher]()
    else:
        name = type(dispatcher).__name__
    record = simulate(
        Draws(scenario if disturbed else scenario.undisturbed(), seed, replication), dispatcher, name, guard
    )
    settings = {
        "dispatcher": name,
        "decisions": len(record.decision_seconds),
        "seed": seed,
        "replication": replication,
        "disturbed": disturbed and bool(scenario.disturbances),
    }
    result = Result(scenario, record, settings)
    if record.stuck:
        raise StuckError(result)
    return result
