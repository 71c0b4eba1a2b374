"""A run as a Gymnasium environment, and a trained policy as a dispatcher."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from ..dispatch.dispatchers.rules import Chooser
from ..dispatch.dispatchers.views import DispatcherError
from ..scenarios.disturbances.draws import Draws
from ..scenarios.load import Source, load
from ..scenarios.policies import Policy
from ..scenarios.scenario import Scenario
from ..sim.codes import NONE
from ..sim.engine import Simulation
from ..sim.record.cost import UnavoidableCost
from ..sim.rules.choices import LARGEST_FEATURE, MOST_RIVALS, OWN_FEATURES, RIVAL_FEATURES
from .result import Result, StuckError

try:
    import gymnasium
except ImportError as error:
    raise ImportError("meetpass.learning needs Gymnasium: pip install 'meetpass[learning]'") from error

FEATURES = (*OWN_FEATURES, *(f"rival_{n}_{name}" for n in range(1, MOST_RIVALS + 1) for name in RIVAL_FEATURES))
"""The names of an observation's figures."""
_DEFAULT = {
    "extends": "iron-range",
    "name": "iron-range",
    "disturbances": [
        {"kind": "late_departure", "probability": 0.3, "delay": {"mean": 10}},
        {"kind": "breakdown", "every": "50h"},
    ],
}
"""Without disturbances every seed would give the same episode, and a policy would learn that one by heart."""
_NOT_OVER = (
    "The episode is not over. Its objective is the cost that can no longer be avoided, as the rewards count it. "
    "Its totals of delay count only the trains that have finished."
)
_MASKS = np.tri(MOST_RIVALS + 1, dtype=np.int8)


def _allowed(action: Any, simulation: Simulation) -> int:
    choice = operator.index(action.item() if isinstance(action, np.ndarray) else action)
    return choice if 0 <= choice <= simulation.tables.rival_count else 0


def _observation(simulation: Simulation) -> np.ndarray:
    return simulation.tables.observation.astype(np.float32)


class DispatchEnv(gymnasium.Env[np.ndarray, Any]):
    """A step is one choice of a train that could leave a passing place: 0 to go, or n to let its nth rival go first.

    An episode is one run. A run with no choice has a single step, which brings the whole reward.
    """

    def __init__(self, source: Source | Scenario | None = None, render_mode: None = None) -> None:
        self._scenario, self.render_mode = load(_DEFAULT if source is None else source), render_mode
        self.action_space = gymnasium.spaces.Discrete(MOST_RIVALS + 1)
        self.observation_space = gymnasium.spaces.Box(-LARGEST_FEATURE, LARGEST_FEATURE, (len(FEATURES),), np.float32)
        self._simulation: Simulation | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        super().reset(seed=seed)
        self._seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._simulation = simulation = Simulation(Draws(self._scenario, self._seed, 0))
        simulation.begin(Chooser(), "learning")
        self._cost, self._charged = UnavoidableCost(self._scenario), 0.0
        self._go_on(simulation)
        return self._seen(simulation)

    def step(self, action: Any) -> tuple[np.ndarray, float, bool, bool, dict[str, Any]]:
        if (simulation := self._simulation) is None:
            raise gymnasium.error.ResetNeeded("Call reset before step.")
        if self._is_asking:
            simulation.rules.choose(_allowed(action, simulation))
            self._go_on(simulation)
        before, self._charged = self._charged, self._cost(simulation)
        observation, info = self._seen(simulation)
        return observation, before - self._charged, not self._is_asking, False, info

    def action_masks(self) -> np.ndarray:
        """Whether each action is allowed now, as libraries for masked policies ask for it."""
        if (simulation := self._simulation) is None:
            raise gymnasium.error.ResetNeeded("Call reset before action_masks.")
        return self._seen(simulation)[1]["action_mask"].astype(bool)

    def result(self) -> Result:
        """The episode so far, with the tables and the report of any run. Its objective is minus the rewards so far."""
        if self._simulation is None:
            raise gymnasium.error.ResetNeeded("Call reset before result.")
        record = self._simulation.record()
        settings = {"dispatcher": "learning", "decisions": record.decisions, "seed": self._seed, "replication": 0}
        settings["disturbed"] = self._scenario.is_disturbed
        if not self._is_asking:
            return Result(self._scenario, record, settings)
        return Result(self._scenario, record, settings | {"objective": round(self._charged, 6)}, warnings=[_NOT_OVER])

    def _go_on(self, simulation: Simulation) -> None:
        self._is_asking = bool(simulation.next_question() and simulation.tables.choosing != NONE)
        if not self._is_asking and simulation.dispatching.stuck:
            raise StuckError(self.result())

    def _seen(self, simulation: Simulation) -> tuple[np.ndarray, dict[str, Any]]:
        if not self._is_asking:
            return np.zeros(len(FEATURES), np.float32), {"action_mask": _MASKS[0].copy()}
        return _observation(simulation), {"action_mask": _MASKS[simulation.tables.rival_count].copy()}


class _Learnt(Chooser):
    def __init__(self, policy: Callable[[np.ndarray], Any]) -> None:
        self.policy = policy

    def choose(self, simulation: Simulation) -> int:
        action = self.policy(_observation(simulation))
        try:
            return _allowed(action, simulation)
        except (TypeError, ValueError):
            raise DispatcherError(f"the policy answered {action!r}. It must give one whole number.") from None


def dispatcher(policy: Callable[[np.ndarray], Any], label: str = "learnt") -> Policy:
    """A dispatcher for `run` and every study, from a function that gives an action for an observation."""
    return Policy(_Learnt(policy), label=label)  # pyright: ignore[reportArgumentType]


def register() -> None:
    gymnasium.register("meetpass/Dispatch-v0", entry_point=f"{__name__}:DispatchEnv")
