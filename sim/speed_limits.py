"""The temporary speed limits that are in force."""

from ..dispatch.problem import Operation
from ..scenarios.disturbances.draws import Incident, Outage


class SpeedLimits:
    def __init__(self, outages: list[Outage]) -> None:
        self.outages = outages
        self._in_force: dict[int, list[tuple[Outage, Incident]]] = {}

    def impose(self, outage: Outage, incident: Incident) -> None:
        for resource in outage.resources:
            self._in_force.setdefault(resource, []).append((outage, incident))

    def lift(self, outage: Outage, incident: Incident) -> None:
        for resource in outage.resources:
            self._in_force[resource].remove((outage, incident))

    def added_to(self, operation: Operation, running: int) -> Incident | None:
        """What the strictest limit adds to a running time."""
        planned = operation.duration - operation.dwell
        extra, incident = max(
            (
                (outage.slowed(planned) - running, incident)
                for resource in operation.places
                for outage, incident in self._in_force.get(resource, ())
            ),
            default=(0, None),
        )
        return incident._replace(duration=extra) if incident is not None and extra > 0 else None
