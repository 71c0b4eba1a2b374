"""What is the cheapest way to carry more? Short runs search, fresh ones measure, and full ones confirm."""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from ....scenarios.changes.change import Change
from ....scenarios.changes.kinds.sidings import is_one_of_several
from ....scenarios.errors import InputError
from ....scenarios.long_run.demand import Asked
from ....scenarios.policies import DispatcherSpec
from ...experiments.choosing.climbing import Climb, by_promise
from ...experiments.choosing.trial import APART
from ...experiments.choosing.works import Choice, Works, plus
from ...experiments.measuring.horizon import BRIEF, MEDIUM
from ...experiments.measuring.intervals import Interval, interval
from ...experiments.running.case import Case
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable
from ...experiments.searching.keeping_up import running_on
from ...experiments.searching.limit import Limit
from ...experiments.searching.loads import Load, Loads, is_hauling, todays_demand
from ...experiments.searching.methods import long_run, reported_long_run, unlimited
from ...experiments.searching.relieving import likely_limit
from ...experiments.searching.short_runs import stand_in
from ...experiments.uncertainty.results import chance_of_reaching
from ..shared.limits import names_in
from .confirming import Confirming
from .estimates import Estimates, Screening
from .expansion import Expansion, Target
from .frontier import FrontierSearch, frontier_of

_SEARCH, _FOR_THE_CLIMB, _FOR_THE_TARGET = 3 * EFFORT, 0.55, 0.85
_BESIDE_A_TARGET = 0.65
_FEWEST_SETS, _MOST_SETS = 40, 400
_FIRST_RUNS, _MOST_RUNS, _MOST_CONSISTS = 3, 24, 60
_BEYOND, _SLOW_TRIES, _REMEASURED = 1.08, 3, 8
_LIMITS, _UNPRICED = EFFORT, 1.5 * EFFORT
_LIMITS_EXPECTED = 6


def todays_case(runner: Runner, policy: DispatcherSpec) -> Case:
    base = runner.base
    if base.tree is None or base.network is None or not todays_demand(base):
        raise InputError(f"{base.name} has no traffic to expand. Give it a fleet with mines, or timetabled trains.")
    if is_hauling(base):
        return Case("today", base, policy, reported_long_run(runner, [base], [policy], unlimited([base])))
    base = running_on(base)
    reported_long_run(runner, [base], [policy], Asked(), MEDIUM)
    # Its own runs only show that a set can be built. Its load is searched for.
    return Case("today", base, policy, long_run([base], [policy], Asked(), BRIEF))


def expanded(runner: Runner, today: Case, candidates: Sequence[Change], target: Target | None) -> Iterator[Expansion]:
    loads, told = Loads(runner, today), runner.settings.replications
    runner.expect(900 if today.is_random else 150)
    (load,) = loads.of([today], min(_FIRST_RUNS, told or _FIRST_RUNS))
    _check(today, load, target)
    nothing = {(): Interval(*[float(load.mean > 0)] * 3, is_exact=True)}
    found = Expansion(Works(runner.base, []), today, target, loads.level(load), nothing, load.runs)
    yield found
    works = Works(runner.base, _with_enough_consists(found, candidates))
    short = stand_in(runner, today) if loads.is_hauling else today
    if load.bracket is None and today.is_random:
        (load,) = loads.of([today], told or max(_FIRST_RUNS + 1, min(_MOST_RUNS, affordable(today, load.runs))))
    found = replace(found, works=works, unit=loads.level(load), runs=load.runs)
    rough = Estimates(runner, works, today, short, APART)
    screening = Screening(runner, works, rough)
    for so_far in _searched(runner, found, screening, rough):
        yield (found := so_far)
    fresh = Estimates(runner, works, today, short, APART // 2)
    confirming = Confirming(runner, found, screening, fresh, Estimates(runner, works, today, short, 0))
    yield (found := confirming.confirmed())
    yield (found := _with_unpriced(runner, found, screening, fresh, confirming.count))
    yield (found := _with_limits(runner, found, fresh.short))
    if found.is_reached and found.wanted and loads.is_hauling and found.chosen not in found.held_by_the_timetable:
        chance = chance_of_reaching(runner, works.case(today, found.chosen or ()), found.wanted * found.unit.mean)
        yield replace(found, chance=chance)


def _check(today: Case, load: Load, target: Target | None) -> None:
    name = today.railway.name
    if not load.sample:
        failure = next((run.failure for run in load.runs if run.failure), "it carries nothing")
        raise InputError(f"{name} cannot be kept running as it is, so there is nothing to expand: {failure}")
    if target and target.is_gain and not load.mean:
        raise InputError(
            f"the timetabled trains of {name} do not keep up even with no other traffic, so it sustains nothing to "
            "gain on. Give --to as an amount."
        )
    if target and not target.is_gain and target.amount < load.mean / 1000:
        unit = "tonnes a year" if is_hauling(today.railway) else "trains a day"
        raise InputError(
            f"--to is {target.amount:g} {unit}, and {name} sustains over a thousand times that. "
            "Write a gain as in 25%, and millions of tonnes as in 75Mt."
        )


def _with_enough_consists(found: Expansion, proposals: Sequence[Change]) -> list[Change]:
    """By proposed consists, a fleet may be doubled, or grow by twice as much as the target asks."""
    more = max(1, 2 * ((found.wanted or 1) - 1))
    most = {
        fleet.name: min(_MOST_CONSISTS, max(2, math.ceil(more * fleet.size))) for fleet in found.today.railway.fleets
    }
    return [
        replace(one, most=most[one.place]) if one.kind == "consist" and one.is_proposed else one for one in proposals
    ]


def _priced(works: Works) -> list[int]:
    return [n for n in range(len(works.candidates)) if all(change.has_price for change in works.changes((n,)))]


def _searched(runner: Runner, found: Expansion, screening: Screening, rough: Estimates) -> Iterator[Expansion]:
    works, wanted, start = found.works, found.wanted, runner.effort
    slow = [n for n in _priced(works) if rough.is_slow((n,))]
    prices = {n: works.candidates[n].present_cost(works.base.spec.prices) for n in _priced(works) if n not in slow}

    def has_spent(share: float) -> Callable[[], bool]:
        def is_spent() -> bool:
            tried = len(screening.known) / share
            return tried >= _MOST_SETS or (tried >= _FEWEST_SETS and runner.effort - start >= share * _SEARCH)

        return is_spent

    def so_far() -> Expansion:
        multiples = {
            choice: Interval(load, math.nan, math.nan) for choice, load in screening.known.items() if load >= 0
        }
        return replace(found, multiples={**multiples, **found.multiples}, sets_tried=len(screening.known))

    climb = Climb(works, screening, prices)
    for _ in climb.steps(_BEYOND * wanted if wanted else math.inf, has_spent(_FOR_THE_CLIMB)):
        yield so_far()
    most = {n: works.candidates[n].most for n in climb.shortlist()}

    def is_allowed(choice: Choice) -> bool:
        return works.whole(choice) == choice and works.is_sensible(choice)

    search = FrontierSearch(screening, screening.known, most, works.present_cost, is_allowed)
    if wanted:
        yield from (so_far() for _ in search.for_the_target(wanted, has_spent(_FOR_THE_TARGET)))
    # Beside a target the rest of the frontier matters less, so it is searched in full only if nothing is random.
    is_thorough = not wanted or not found.today.is_random
    yield from (so_far() for _ in search.for_every_cost(has_spent(1 if is_thorough else _BESIDE_A_TARGET), is_thorough))
    is_settled = search.is_settled(wanted) and len(most) == len(prices) and not slow
    # A slow dispatcher is tried only on today's railway, and on the last steps before the target.
    steps = frontier_of(screening.known, works.present_cost, screening.slight)
    steps = [step for step in steps if screening.known[step] < (wanted or math.inf)]
    larger = (works.whole(plus(step, n)) for n in slow for step in [(), *steps[1 - _SLOW_TRIES :]])
    screening.loads(list(filter(is_allowed, larger)))
    yield replace(so_far(), is_settled=is_settled)


def _with_unpriced(runner: Runner, found: Expansion, screening: Screening, fresh: Estimates, count: int) -> Expansion:
    """All that the user listed are tried, and of those that are proposed as many as the effort allows."""
    works, start, priced = found.works, runner.effort, _priced(found.works)
    pool = [n for n, change in enumerate(works.candidates) if n not in priced and change.edits]
    spaced = [n for n in pool if is_one_of_several(works.candidates[n])]
    if not (pool := [n for n in pool if n not in spaced]):
        return found
    is_proposed = works.candidates[pool[0]].is_proposed
    is_too_slow = is_proposed and not screening.can_afford_looking_ahead(_UNPRICED)
    quick = [n for n in pool if not fresh.is_slow((n,))]
    tried: list[int] = []
    for group in by_promise(works, quick, lambda: screening.use(())):
        if is_proposed and len(tried) > _REMEASURED and runner.effort - start > _UNPRICED / 2:
            break
        screening.loads([works.whole((n,)) for n in group])
        tried += group
    alone = {n: screening.known[works.whole((n,))] for n in tried}
    ranked = sorted((n for n in tried if alone[n] >= 0), key=lambda n: -alone[n])
    best = [
        *ranked[: _REMEASURED if found.today.is_random else 0],
        *(n for n in pool if n not in quick and not is_too_slow),
    ]
    measured = fresh.of([(n,) for n in best], count)
    exact = not found.today.is_random
    gains = {n: interval([alone[n]], exact=exact) for n in ranked}
    gains |= {n: measured[n,] for n in best if measured[n,].mean >= 0}
    found = replace(found, unpriced=gains, untried=[n for n in pool if n not in (*tried, *best)])
    if found.wanted is None or found.is_reached:
        return found
    start, owned = runner.effort, found.chosen or ()
    climb = Climb(works, screening, {n: 1.0 for n in (*priced, *quick, *spaced) if not fresh.is_slow((n,))})
    *_, last = (
        owned,
        *climb.steps(found.wanted * (1 + screening.slight), lambda: runner.effort - start > 2 * _UNPRICED, owned),
    )
    is_further = not {*last} <= {*priced}
    return replace(found, with_unpriced=(last, fresh.of([last], count)[last]) if is_further else None)


def _with_limits(runner: Runner, found: Expansion, loads: Loads) -> Expansion:
    """The frontier is halved again and again. Once the effort is spent, a part whose ends have one limit is left."""
    steps, start = found.frontier, runner.effort
    last = len(steps) - 1 if found.chosen is None else steps.index(found.chosen)
    limits, is_held = dict[int, Limit | None](), dict[int, bool]()

    def measure(n: int) -> None:
        runner.expect(min(len(steps) - len(limits), _LIMITS_EXPECTED) * (12 if found.today.is_random else 4))
        # A slow dispatcher would take too long, and seldom moves the limit.
        case = replace(found.works.case(loads.today, steps[n]), policy=loads.today.policy)
        budget, guess = _LIMITS / (3 if n == last else 2 * len(steps)), found.load(steps[n]).mean
        limits[n] = likely_limit(runner, loads, case, budget, guess)
        is_held[n] = loads.is_hauling and loads.of([case], 1, [guess])[0].bracket is not None

    for n in (ends := sorted({0, last, len(steps) - 1})):
        measure(n)
    parts, inferred = deque(pairwise(ends)), list[int]()
    while parts:
        low, high = parts.popleft()
        are_alike = (names_in(limits[low]), is_held[low]) == (names_in(limits[high]), is_held[high])
        if are_alike and runner.effort - start > _LIMITS:
            inferred += (between := range(low + 1, high))
            limits |= dict.fromkeys(between, limits[low])
            is_held |= dict.fromkeys(between, is_held[low])
        elif high - low > 1:
            measure(middle := (low + high) // 2)
            parts += [(low, middle), (middle, high)]
    return replace(
        found,
        limits={steps[n]: limit for n, limit in limits.items()},
        held_by_the_timetable=[steps[n] for n in sorted(is_held) if is_held[n]],
        limits_inferred=len(inferred),
    )
