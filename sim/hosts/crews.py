"""Crews' hours. A train whose crew has too little duty left stands for a relief, as it would for a repair."""

from ...scenarios.crews import Duty, duties
from ...scenarios.disturbances.incidents import Incident
from ...scenarios.scenario import Scenario
from ..codes import NONE
from ..core import Part
from ..rules.agenda import FIRST
from ..rules.work import WAITING


class Crews(Part):
    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._on_duty_from: dict[int, int] = {}
        self._changed_in: dict[int, int] = {}
        self._reliefs: dict[int, int] = {}
        self._alarms: dict[int, int] = {}

    def relief_for(self, train: int) -> int:
        """The train is ready to go on. Returns the incident that it must stand for, or NONE."""
        core, now = self.core, self.core.tables.now
        spec, position = core.problem.trains[train], core.trains.position[train]
        core.call_off(self._alarms.pop(train, NONE))
        if train not in self._on_duty_from:
            self._on_duty_from[train] = self._scenario.on_duty_from(spec, core.trains.departed[train])
        if (duty := duties(self._scenario, spec)[position]) is None:
            return NONE
        if duty.begins and self._changed_in.get(train) != position:
            self._on_duty_from[train], self._changed_in[train] = now, position
        if duty.needs is None:
            return NONE
        latest = self._on_duty_from[train] + duty.limit - duty.needs
        if now > latest:
            return self._relieve(train, duty, now)
        self._alarms[train] = core.at(latest + 1, FIRST, "crews", "runs_out", train, position, duty)
        return NONE

    def runs_out(self, train: int, position: int, duty: Duty) -> None:
        """The last moment at which the crew could have left has just passed."""
        row = self.core.trains
        del self._alarms[train]
        is_waiting = row.position[train] == position and row.task[train] == WAITING and row.is_interruptible[train]
        if is_waiting and (incident := self._relieve(train, duty, self.core.tables.now - 1)) != NONE:
            self.core.rules.suffer(train, incident)

    def _relieve(self, train: int, duty: Duty, start: int) -> int:
        self._reliefs[train] = count = self._reliefs.get(train, 0) + 1
        self._on_duty_from[train] = start + duty.relief
        name = f"crew:{self.core.problem.trains[train].name}:{count}"
        if name in self._scenario.without:
            return NONE
        return self.core.incident(Incident(name, "crew", start, duty.relief, duty.relief))
