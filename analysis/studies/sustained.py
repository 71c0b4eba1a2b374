"""One run with unlimited demand, and the tonnes a year that it sustains.

Without a coal chain a consist is then never idle, so by Little's law a fleet moves its size times the tonnes of its
trips, over the time that they take. Every trip that starts within the window counts, however long an incident then
keeps it.
"""

from collections.abc import Collection
from statistics import fmean, pvariance
from typing import Any, NamedTuple

from ...dispatch.dispatchers.rules import ReadyDispatcher
from ...dispatch.garbage import without_collecting
from ...scenarios.disturbances.draws import Draws
from ...scenarios.errors import InputError
from ...scenarios.scenario import Scenario
from ...scenarios.steady import DAY, cycles_alone, kept_up, longest_repeat
from ...sim.engine import Simulation
from ...sim.record.record import Record
from .flows import Window, significant, through_the_chain, turn_of_the_chain, use_of_the_chain

YEAR = 365 * DAY
CYCLES = 40
"""The length of a run, in undisturbed cycles, or in turns of a coal chain that is slower."""
_LEAST_WARM_UP, _FADE, _SLOWEST_TURN = 2, 10, 10


class Trip(NamedTuple):
    fleet: int
    start: int
    end: int
    alone: int
    tonnes: float


class Sustained:
    def __init__(self, scenario: Scenario, fleets: Collection[str]) -> None:
        self._fleets = [n for n, own in enumerate(scenario.fleets) if own.name in fleets and cycles_alone(scenario, n)]
        self._cycle = max(1, round(max((fmean(cycles_alone(scenario, n)) for n in self._fleets), default=DAY)))
        self._fade = 0
        if scenario.chain:
            self._cycle = round(min(turn_of_the_chain(scenario, self._cycle), _SLOWEST_TURN * self._cycle))
            self._fade = _FADE * self._cycle
        self._repeat, closed = longest_repeat(scenario)
        self.until = max(CYCLES * self._cycle, CYCLES // 2 * self._cycle + self._fade + self._repeat + closed)
        self.scenario = kept_up(scenario, self.until * 3 // 2, fleets)

    def run(self, draws: Draws, dispatcher: ReadyDispatcher, name: str) -> Record:
        """Until the trips that start within the window are done, with the others still about."""
        with without_collecting():
            simulation, time = Simulation(draws), self.until
            simulation.begin(dispatcher, name)
            simulation.advance(time)
            out = {train for train in simulation.state.under_way if simulation.trains.is_trip[train]}
            while not simulation.is_done and not out.isdisjoint(simulation.state.under_way):
                time += self._cycle // 4 + 1
                simulation.advance(time)
            return simulation.record()

    def _trips(self, record: Record) -> list[Trip]:
        scenario, rows = record.as_run(self.scenario), record.log.trains
        starts, ends = rows["started"].tolist(), rows["entered"].tolist()
        counts = ((rows["position"] == rows["exit"]) & (rows["started"] < self.until)).tolist()
        return [
            Trip(trip.fleet, starts[number], ends[number], scenario.demands[trip.fleet].cycles[trip.mine], trip.tonnes)
            for number, trip in scenario.trips.items()
            if counts[number] and trip.fleet in self._fleets
        ]

    def warm_up(self, undisturbed: Record) -> int:
        """By White's rule, MSER: leave out as much as makes the mean of the rest most certain, up to half.

        It is found on the undisturbed run, since it would take an early incident for part of the start.
        """
        delays = [(own.start // self._cycle, own.end - own.start - own.alone) for own in self._trips(undisturbed)]
        rests = {cut: [delay for cycle, delay in delays if cycle >= cut] for cut in range(_LEAST_WARM_UP, CYCLES // 2)}
        return self._cycle * min(
            rests, key=lambda cut: pvariance(rests[cut]) / len(rests[cut]) if rests[cut] else float("inf")
        )

    def window(self, warm_up: int) -> Window:
        """It covers whole periods of the closures, so that it has its fair share of them."""
        length = self.until - self._fade - warm_up
        if length < self._repeat:
            raise InputError(
                f"the warm-up leaves too little of the {self.until / DAY:.0f} days that are run. Shorten it."
            )
        return Window(self.until, length - length % self._repeat, self._fade)

    def measure(self, record: Record, warm_up: int) -> dict[str, Any]:
        window, units = self.window(warm_up), record.problem.units
        trips = [own for own in self._trips(record) if own.start >= window.start]
        tonnes = count = alone = 0.0
        for fleet in self._fleets:
            own, size = [trip for trip in trips if trip.fleet == fleet], self.scenario.fleets[fleet].size
            carried, taken = sum(trip.tonnes for trip in own), max(1, sum(trip.end - trip.start for trip in own))
            tonnes += size * carried / taken
            count += size * len(own) / taken
            alone += size * carried / max(1, sum(trip.alone for trip in own))
        used = use_of_the_chain(record.as_run(self.scenario), record, window) if record.chain else {}
        if record.chain:
            fullest = max((share for kind, own in used.items() for share in own.values() if kind != "pile"), default=0)
            quicker = min(alone / tonnes if tonnes else 1, 1 / min(1, fullest or 1e-9))
            tonnes, count = through_the_chain(record.as_run(self.scenario), record, window, self._fleets)
            tonnes, alone = (significant(YEAR * own) / YEAR for own in (tonnes, tonnes * quicker))
        figures = {
            "tonnes_a_year": round(YEAR * tonnes, 6),
            "trips_a_day": round(DAY * count, 6),
            "cycle_time": units(fmean(own.end - own.start for own in trips)) if trips else None,
            "delay_a_trip": units(fmean(own.end - own.start - own.alone for own in trips)) if trips else None,
        }
        return {"all": figures, "classes": {}, "warm_up": units(warm_up), "alone": YEAR * alone, "chain": used}
