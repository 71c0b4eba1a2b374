"""Meetpass: a deadlock-free railway simulator and dispatcher.

These names are the whole public interface. Each is imported on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .analysis.studies.listing import STUDIES

if TYPE_CHECKING:
    __version__: str
    from .analysis.checking.verdict import check
    from .analysis.exporting import export_displib
    from .analysis.live import LiveRun, start
    from .analysis.result import Result, StuckError
    from .analysis.running import run
    from .analysis.solving import NoPlanError, solve
    from .analysis.studies.study import Study
    from .analysis.views.paper.paper import report
    from .dispatch.dispatchers.protocol import Dispatcher, Go, Hold
    from .dispatch.dispatchers.views import DispatcherError, Railway, Request, TrainView
    from .scenarios.errors import InputError
    from .scenarios.load import load
    from .scenarios.policies import Policy
    from .scenarios.scenario import Scenario
    from .sim.chain.railing import Offer
    from .sim.processes.environment import ProcessError
    from .sim.processes.world import World

__all__ = [
    "Dispatcher",
    "DispatcherError",
    "Go",
    "Hold",
    "InputError",
    "LiveRun",
    "NoPlanError",
    "Offer",
    "Policy",
    "ProcessError",
    "Railway",
    "Request",
    "Result",
    "Scenario",
    "StuckError",
    "Study",
    "TrainView",
    "World",
    "check",
    "export_displib",
    "load",
    "report",
    "run",
    "solve",
    "start",
]
__all__ += STUDIES  # pyright: ignore[reportUnsupportedDunderAll]

_HOMES = {
    ".analysis.checking.verdict": ("check",),
    ".analysis.exporting": ("export_displib",),
    ".analysis.live": ("LiveRun", "start"),
    ".analysis.views.paper.paper": ("report",),
    ".analysis.result": ("Result", "StuckError"),
    ".analysis.running": ("run",),
    ".dispatch.dispatchers.protocol": ("Dispatcher", "Go", "Hold"),
    ".dispatch.dispatchers.views": ("DispatcherError", "Railway", "Request", "TrainView"),
    ".analysis.solving": ("NoPlanError", "solve"),
    ".analysis.studies.study": ("Study",),
    ".scenarios.policies": ("Policy",),
    ".scenarios.errors": ("InputError",),
    ".scenarios.load": ("load",),
    ".scenarios.scenario": ("Scenario",),
    ".sim.chain.railing": ("Offer",),
    ".sim.processes.environment": ("ProcessError",),
    ".sim.processes.world": ("World",),
}


def __getattr__(name: str) -> Any:
    if name in ("charts", "learning"):
        return import_module(f".{name}", __name__)
    if name in STUDIES:
        return import_module(".analysis.studies.asking", __name__).function_of(name)
    if name == "__version__":
        return import_module("importlib.metadata").version("meetpass")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module, __name__), name)
    raise AttributeError(f"module 'meetpass' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
