"""The drives of trains that run under a temporary limit, or have halted. Other drives need no Python."""

from copy import copy
from typing import Self

from ...dispatch.motion.drive import Drive, Restriction
from ...dispatch.motion.passage import Motion
from ..core import Part


class Physics(Part):
    def __init__(self) -> None:
        self.drives: dict[int, Drive] = {}
        """By their rows in the log."""
        self._restrictions: dict[int, list[tuple[Restriction, int]]] = {}
        """For each train, with their incidents."""
        self._driving: dict[int, int] = {}

    def copy(self) -> Self:
        other = super().copy()
        other.drives |= {row: copy(self.drives[row]) for row in self._driving.values()}
        return other

    def resume(self, train: int, speed: float) -> None:
        """It is about to begin the block that it is in at `now`."""
        self.core.trains.speed[train] = speed

    def _motion(self, train: int) -> Motion:
        motion = self.core.state.operation(train).motion
        assert motion is not None
        return motion

    def _drive(self, train: int) -> Drive:
        row = self.core.trains
        if train not in self._driving:
            speed, slack, *_ = self.core.tables.drives[row.drive[train]].item()
            self.drives[row.drive[train]] = Drive(self._motion(train).passage, speed, row.entered[train], slack)
            self._driving[train], row.is_driven_by_host[train] = row.drive[train], True
        return self.drives[self._driving[train]]

    def restrict_drive(self, train: int) -> int:
        """A temporary limit holds from where it starts in the block until the tail is out of it. Returns when the
        train asks."""
        run, motion, restrictions = self.core.tables, self._motion(train), list(self._restrictions.get(train, ()))
        length, (head,) = motion.passage.length, self.core.state.operation(train).places
        numbers = run.outage_edges[run.tracks[head]["first_outage"] : run.tracks[head]["last_outage"]].tolist()
        for number in sorted(numbers, key=lambda number: run.outages[number]["began"]) if length else ():
            if (outage := run.outages[number])["began"] and outage["is_limit"]:
                first, last = run.disturbances.draws.outages[number].metres(self.core.state.operation(train), length)
                start, duration, *_ = run.incidents[outage["incident"]].item()
                speed = motion.slowed_to(float(outage["factor"]), int(outage["least_run"]))
                limit = Restriction(first, last + motion.passage.traction.length, speed, start + duration)
                restrictions.append((limit, int(outage["incident"])))
        self._keep(train, restrictions)
        drive = self._drive(train)
        drive.restrict([limit for limit, _ in restrictions])
        self.core.state.restricted_runs[train] = drive.run
        return drive.run.asks

    def _keep(self, train: int, restrictions: list[tuple[Restriction, int]]) -> None:
        self._restrictions[train], self.core.trains.is_restricted[train] = restrictions, bool(restrictions)
        if restrictions:
            self.core.trains.limit[train] = restrictions[-1][1]
        else:
            del self._restrictions[train]

    def halt_drive(self, train: int, stood: int) -> int:
        return self._drive(train).halt(self.core.tables.now - stood, stood)

    def drive_reaches(self, train: int, place: float) -> int:
        return self._drive(train).reaches(place)

    def finish_drive(self, train: int) -> None:
        row, drive, now = self.core.trains, self._drive(train), self.core.tables.now
        run, (place, row.speed[train], work) = drive.finish(now)
        row.joules[train] += work if drive.passage.traction.has_mass else 0
        self.core.tables.drives[self._driving.pop(train)]["has_stalled"] = (
            run.stalled_at is not None and run.stalled_at <= place
        )
        self.core.state.restricted_runs.pop(train, None)
        length = drive.passage.length
        self._keep(train, [
            (limit._replace(start=limit.start - length, end=limit.end - length), incident)
            for limit, incident in self._restrictions.get(train, ())
            if limit.end > place and limit.lifted > now
        ])  # fmt: skip

    def widen_curves(self) -> None:
        layout = self.core.tables.layout
        layout.make(nodes=4 * len(layout.nodes))
