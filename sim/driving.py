"""A train that moves by physics. What it loses by braking, standing and starting again follows from its speed."""

from collections.abc import Mapping

from ..dispatch.motion.drive import Drive, Restriction
from ..dispatch.motion.passage import Motion, Run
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
        gone = self._finish(self._drive) if self._drive is not None else 0.0
        self._line.tails.release(self.number, left, self._operations[number], self._enter(number))
        if self._drive is not None:
            if self._tails:
                self._time_tails(self._drive, self._tails, gone)
            if left.motion is not None:
                self._time_tails(self._drive, left.motion.tails, just_left=True)

    def _finish(self, drive: Drive) -> float:
        """Leave a block behind, and count from the start of the next. Returns its length."""
        record, passage, now, self._drive = self._line.record, drive.passage, self._state.now, None
        run, (place, self._speed, work) = drive.finish(now)
        if passage.traction.has_mass:
            record.joules[self.number] = record.joules.get(self.number, 0) + work
        if run.stalled_at is not None and run.stalled_at <= place:
            record.stalls.append((self.number, self._state.position[self.number]))
        if self._restrictions:
            self._restrictions = [
                (own._replace(start=own.start - passage.length, end=own.end - passage.length), incident)
                for own, incident in self._restrictions
                if own.end > place and own.lifted > now
            ]
        return passage.length

    def _time_work(self, number: int, operation: Operation, stood: bool) -> float:
        motion, state, self._getting_going = operation.motion, self._state, 0
        if motion is None:
            self._speed, self._tails = 0, {}
            state.runs.pop(self.number, None)
            return super()._time_work(number, operation, stood)
        run = motion.passage.run(self._speed)
        drive, lost = Drive(motion.passage, self._speed, state.now, run), run.asks - motion.running
        self._work, self._restart = operation.duration + lost, 0
        state.planned_end[self.number] = state.now + self._work
        if stood:
            self._slowed_by = None
        if lost:
            self._lose(lost)
        if operation.slower and not stood and self._speed == motion.speed:
            self._slowed_by = "slower track", None
        self._drive = self._line.record.drives[self.number, number] = drive
        state.runs[self.number] = self._disturbed(number, operation, motion, drive) if self._times_vary else run
        return 1

    def _disturbed(self, number: int, operation: Operation, motion: Motion, drive: Drive) -> Run:
        """Apply slow running, long stops and speed limits."""
        self._overruns = self._line.draws.extra_times(self._train, number)
        self._restrict(operation, motion)
        if not (self._overruns or self._restrictions):
            return drive.run
        slack = sum(own.duration for own in self._overruns if own.kind == "running_time")
        unrestricted = drive.run.asks
        drive.disturb(slack, [own for own, _ in self._restrictions])
        self._work += drive.asks - drive.start - unrestricted + sum(own.duration for own in self._overruns) - slack
        if cut_short := drive.asks - drive.start - slack - drive.run.asks:
            # Quick running cannot save more than the block takes.
            quick = next(own for own in self._overruns if own.kind == "running_time")
            self._overruns.append(quick._replace(duration=cut_short))
        if slowed := drive.run.asks - unrestricted:
            incident = self._restrictions[-1][1]
            self._overruns.append(incident._replace(duration=slowed))
            self._slowed_by = "speed limit", incident.name
            self._state.planned_end[self.number] += slowed
        return drive.run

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

    def _time_tails(self, drive: Drive, places: Mapping[int, float], run: float = 0, just_left: bool = False) -> None:
        """As if the train had to stop at the end of its block. Once it is given the next, they clear sooner, unless it
        halts or runs slowly there. The `places` count from `run` metres before the block."""
        tails, now = self._line.tails, self._state.now
        if not just_left:
            self._tails = {}
        for track, place in places.items():
            own = tails.clearing.get(track)
            if own is None or own.train != self.number or (own.tail_gone <= now and not just_left):
                continue
            reached = drive.reaches(place - run)
            if reached < own.tail_gone or (reached > own.tail_gone and (just_left or drive.halts or drive.slack > 0)):
                tails.retime(track, max(now, reached))
            self._tails[track] = place - run

    def _start_again(self, incident: Incident, began: int) -> int:
        if self._drive is None:
            return 0
        lost = self._drive.halt(began, self._state.now - began)
        if lost < 0 and self._restrictions:
            self._slowed_by = "speed limit", self._restrictions[-1][1].name
        else:
            self._slowed_by = "restart", incident.name
        self._lose(lost)
        self._time_tails(self._drive, self._tails)
        return lost
