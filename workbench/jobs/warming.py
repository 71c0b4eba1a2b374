"""What a worker does before its first job, so that no job waits for it or is cancelled in the middle of it."""

from ...scenarios.disturbances.draws import Draws
from ...scenarios.load import load
from ...sim.runs import compile_rules
from . import tasks  # noqa: F401


def warm_up() -> None:
    compile_rules(Draws(load({"extends": "coal"})))
