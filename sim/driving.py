"""A train that moves by physics. What it loses by braking, standing and starting again follows from its speed."""

from collections.abc import Collection

from ..dispatch.motion.drive import Drive, Restriction
from ..dispatch.motion.passage import Motion
from ..dispatch.problem import Operation
from ..scenarios.disturbances.draws import Incident
from .train import Line, TrainProcess


class DrivenTrain(TrainProcess):
    def __init__(self, line: Line, number: int) -> None:
        super().__init__(line, number)
        self._drive: Drive | None = None
        self._speed = 0.0
        self._restrictions: list[tuple[Restriction, Incident]] = []
        self._tails: dict[int, float] = {}
        """For each track that it is clearing, where the head must be for that."""
        self._slowed_by: tuple[str, str | None] | None = None
        """The cause and the incident, unless it was a wait that last slowed the train."""

    def _go_on(self, left: Operation, number: int) -> None:
        if self._drive is not None:
            self._finish(self._drive)
        super()._go_on(left, number)
        if self._drive is not None:
            if left.motion is not None:
                self._tails.update(left.motion.tails)
            self._time_tails(self._drive, () if left.motion is None else left.motion.tails)

    def _finish(self, drive: Drive) -> None:
        """Leave a block's metres behind, and count from the start of the next."""
        run, record, length = drive.run, self._line.record, drive.passage.length
        place, speed, work = run.at(drive.along(self._state.now))
        self._speed, self._drive = round(speed, 3), None
        if drive.passage.traction.has_mass:
            record.joules[self.number] = record.joules.get(self.number, 0) + work
        if run.stalled_at is not None and run.stalled_at <= place:
            record.stalls.append((self.number, self._state.position[self.number]))
        drive.forget()
        self._tails = {track: own - length for track, own in self._tails.items()}
        self._restrictions = [
            (own._replace(start=own.start - length, end=own.end - length), incident)
            for own, incident in self._restrictions
            if own.end > place and own.lifted > self._state.now
        ]

    def _time_work(self, number: int, operation: Operation, stood: bool) -> float:
        motion, now, self._getting_going = operation.motion, self._state.now, 0
        if motion is None:
            self._speed = 0
            return super()._time_work(number, operation, stood)
        standing, slack = operation.duration - motion.running, 0
        if self._times_vary:
            self._overruns = self._line.draws.extra_times(self._train, number)
            slack = sum(own.duration for own in self._overruns if own.kind == "running_time")
            self._restrict(operation, motion)
        limits = [own for own, _ in self._restrictions]
        self._drive = drive = Drive(motion.passage, self._speed, now, slack, limits)
        self._line.record.drives[self.number, number] = drive
        self._state.planned_end[self.number] = now + drive.run.asks + standing
        self._work, self._restart = drive.asks - now + standing + sum(own.duration for own in self._overruns) - slack, 0

        unrestricted = motion.passage.run(self._speed).asks if limits else drive.run.asks
        self._slowed_by = None if stood else self._slowed_by
        self._lose(drive.asks - now - slack - drive.run.asks + unrestricted - motion.running)
        if drive.run.asks != unrestricted:
            incident = self._restrictions[-1][1]
            self._overruns.append(incident._replace(duration=drive.run.asks - unrestricted))
            self._slowed_by = "speed limit", incident.name
        elif operation.slower and not stood and self._speed == motion.speed:
            self._slowed_by = "slower track", None
        return 1

    def _lose(self, ticks: int) -> None:
        if ticks and self._slowed_by is None:
            self._ledger.restart(self.number, ticks)
        elif ticks and self._slowed_by is not None:
            self._ledger.add(self.number, self._state.now, ticks, self._slowed_by[0], None, self._slowed_by[1])

    def _restrict(self, operation: Operation, motion: Motion) -> None:
        """A temporary limit holds from the start of the block until the tail is out of it."""
        length, traction = motion.passage.length, motion.passage.traction
        for outage, incident in self._line.limits.on(operation) if length else ():
            speed = motion.slowed_to(outage.factor, outage.least_run)
            own = Restriction(0, length + traction.length, speed, incident.start + incident.duration)
            self._restrictions.append((own, incident))

    def _time_tails(self, drive: Drive, just_left: Collection[int] = (), has_halted: bool = False) -> None:
        """As if the train had to stop at the end of its block. Once it is given the next, they clear sooner, unless it
        runs slowly there."""
        tails, now = self._line.tails, self._state.now
        for track, place in list(self._tails.items()):
            gone = tails.gone_at(self.number, track)
            if gone is None or (gone <= now and track not in just_left):
                del self._tails[track]
                continue
            reached = max(now, drive.reaches(place))
            if reached < gone or (reached > gone and (has_halted or drive.slack > 0 or track in just_left)):
                tails.retime(track, reached)

    def _start_again(self, incident: Incident, began: int) -> int:
        if self._drive is None:
            return 0
        lost = self._drive.halt(began, self._state.now - began)
        if lost < 0 and self._restrictions:
            self._slowed_by = "speed limit", self._restrictions[-1][1].name
        else:
            self._slowed_by = "restart", incident.name
        self._lose(lost)
        self._time_tails(self._drive, has_halted=True)
        return lost
