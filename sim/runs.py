"""Make a whole run, on the clock that suits its dispatcher."""

from collections.abc import Callable

from ..dispatch.dispatchers.rules import Forking, ReadyDispatcher
from ..dispatch.garbage import without_collecting
from ..dispatch.problem import NEVER
from ..scenarios.disturbances.draws import Draws
from .engine import Simulation
from .record.record import Record


def made_for(draws: Draws, dispatcher: ReadyDispatcher, guard: bool = True, until: int = NEVER) -> ReadyDispatcher:
    """The built-in dispatchers that try things on copies of the run can only be made here."""
    if not _forks(draws, dispatcher):
        return dispatcher
    draws.scenario.refuse_processes(f"the dispatcher {getattr(dispatcher, 'name', '')}, which forks the run,")
    if not isinstance(dispatcher, Forking):
        from .forking.plan_trial import PlanTrial

        vars(dispatcher)["is_worth_following"] = PlanTrial(draws.scenario)
        return dispatcher
    if dispatcher.name == "rollout":
        from .forking.rollout import Rollout

        return Rollout(draws.scenario, **dispatcher.options)
    from ..dispatch.lookahead.rolling import RollingHorizon
    from .forking.hindsight import best_dispatcher

    return best_dispatcher(draws, lambda: made_for(draws, RollingHorizon()), dispatcher.options["effort"], guard, until)


def _forks(draws: Draws, dispatcher: ReadyDispatcher) -> bool:
    if getattr(dispatcher, "tries_its_plans", False):
        from .forking.plan_trial import needs_trials

        return needs_trials(draws.scenario) and not draws.scenario.processes
    return isinstance(dispatcher, Forking)


def simulate(
    draws: Draws, dispatcher: ReadyDispatcher, name: str = "dispatcher", guard: bool = True, until: int = NEVER
) -> Record:
    """On the compiled clock, unless the scenario has processes."""
    if draws.scenario.processes:
        return simulate_in_simpy(draws, dispatcher, name, guard, until=until)
    with without_collecting():
        simulation = Simulation(draws, guard)
        simulation.begin(made_for(draws, dispatcher, guard, until), name)
        simulation.advance(until)
        return simulation.record()


def compile_rules(draws: Draws) -> None:
    """Before workers start, so that this is done once and can be seen."""
    Simulation(draws).rules.note_news()


def simulate_in_simpy(
    draws: Draws,
    dispatcher: ReadyDispatcher,
    name: str = "dispatcher",
    guard: bool = True,
    progress: Callable[[int, int], None] | None = None,
    until: int = NEVER,
) -> Record:
    """`progress` is called now and then with the sections that trains have run, and those that they have to.

    SimPy's processes cannot be copied, so a dispatcher that needs copies gets the compiled clock, with the same result.
    """
    with without_collecting():
        simulation, problem = Simulation(draws, guard), draws.problem
        clock = None if _forks(draws, dispatcher) else simulation.simpy_clock()
        wanted = sum(problem.graph(train).depths[-1] + 1 for train in problem.trains) if progress else 0

        def watch() -> None:
            if progress is not None:
                progress(min(wanted, simulation.tables.move_count), wanted)

        simulation.begin(made_for(draws, dispatcher, guard), name)
        if clock is not None:
            clock.run(until, watch)
        while clock is None and simulation.next_question(until):
            simulation.dispatching.ask()
            watch()
        return simulation.record()
