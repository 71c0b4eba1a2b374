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

    def on(self, operation: Operation) -> list[tuple[Outage, Incident]]:
        return [own for resource in operation.places for own in self._in_force.get(resource, ())]

    def added_to(self, operation: Operation, running: int, now: int) -> tuple[Incident, int] | None:
        """What the strictest limit adds to a run that begins now, and what it would add if it were never lifted."""
        planned = operation.duration - operation.dwell
        extra, incident, at_most = max(
            (
                (
                    outage.added(planned, running, incident.start + incident.duration - now),
                    incident,
                    outage.added(planned, running),
                )
                for outage, incident in self.on(operation)
            ),
            default=(0, None, 0),
        )
        return (incident._replace(duration=extra), at_most) if incident is not None and extra > 0 else None
