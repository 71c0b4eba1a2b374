"""The options of `fleet`."""

from collections.abc import Iterator
from typing import ClassVar

from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ...experiments.measuring.measures import ON_TIME, checked_measure, has_ships
from ...experiments.running.runner import Runner
from ...findings.finding import Finding
from ..question import ChosenDispatcher, ChosenMeasure, Question, dispatcher_option, option
from ..shared.results import Results
from .finding import demand_results, for_the_demand, for_the_goal, goal_results
from .fleet_goal import FleetGoal, Goal, sized_by
from .fleet_size import FleetSize, fleet_named, has_demand, sized


class FleetQuestion(Question[FleetSize | FleetGoal]):
    """The fewest consists that meet the demand with a chance of at least `confidence`.

    For one period, all of it must be unloaded in time. For several, or for ships, the fleet must keep up with it.
    With a `measure`, such as demurrage, they must reach the `target` instead, or without one come near its best.
    """

    files: ClassVar = ("sizes.csv",)

    name: str | None = option("text", "Which fleet, if there are several.", None)
    confidence: float = option("number", "The chance of meeting the demand that is wanted.", 0.9)
    measure: ChosenMeasure = option("text", "Judge by throughput, time_in_port or demurrage instead.", None, "NAME")
    target: float | None = option("number", "What --measure must reach. By default, near its best.", None)
    dispatcher: ChosenDispatcher = dispatcher_option()

    def explore(self, runner: Runner) -> Iterator[FleetSize | FleetGoal]:
        base, measure = runner.base, self.measure
        number, policy = fleet_named(base, self.name), DispatcherSpec.of(self.dispatcher, base)
        if not 0 < self.confidence <= 1:
            raise InputError(f"the confidence is {self.confidence}. Give a share above 0 and up to 1, such as 0.9.")
        has_a_goal = self.target is not None or not has_demand(base, number)
        if measure is None and not base.fleets[number].runs_its_demand and has_a_goal:
            measure = "ship_wait" if has_ships(base) else "throughput"
        measure = checked_measure(measure, base, ON_TIME) if measure else "demand_met"
        if measure != "demand_met":
            return sized_by(runner, number, policy, Goal(measure, self.target, self.confidence))
        if self.target is not None:
            raise InputError("--target is a value of a measure. Give --measure too, such as demurrage.")
        return sized(runner, number, policy, self.confidence)

    def finding(self, state: FleetSize | FleetGoal) -> Finding:
        return for_the_goal(state) if isinstance(state, FleetGoal) else for_the_demand(state)

    def results(self, state: FleetSize | FleetGoal) -> Results:
        return goal_results(state) if isinstance(state, FleetGoal) else demand_results(state)
