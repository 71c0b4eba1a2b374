"""The guard against a search of every order of moves, on layouts small enough for that.

A state is the operation that each train is in, -1 before it appears. A no-wait train never rests inside its run, so
the whole run is one move, over tracks that are all free. The guard's timed half, which lets other trains move during
such a run, is judged by running generated railways.
"""

import random
from collections import Counter
from functools import cache

import meetpass
from lines import crowded_railway
from meetpass.dispatch.guard.safety import Safety
from railways import random_railway


class Exhaustive:
    def __init__(self, problem):
        self._problem = problem
        self.is_safe = cache(self._is_safe)

    def moves(self, state):
        """Each train and each resting place that it reaches in one move."""
        trains = self._problem.trains
        for number, train in enumerate(trains):
            taken = {
                use.resource
                for other, at in enumerate(state)
                if other != number and at >= 0
                for use in trains[other].operations[at].uses
            }
            waits_at = [
                link.operation
                for link in self._problem.links
                if link.train == number and state[link.feeder] < link.feeder_operation
            ]
            queue = list(train.operations[state[number]].successors) if state[number] >= 0 else [0]
            seen = set()
            while queue:
                at = queue.pop()
                operation = train.operations[at]
                barred = any(at >= gate for gate in waits_at) or any(use.resource in taken for use in operation.uses)
                if at in seen or barred:
                    continue
                seen.add(at)
                if operation.no_wait:
                    queue += operation.successors
                else:
                    yield number, at

    def _is_safe(self, state):
        if all(at == train.exit for at, train in zip(state, self._problem.trains, strict=True)):
            return True
        return any(self.is_safe(after(state, *move)) for move in self.moves(state))


class AlwaysParking(Safety):
    crowded = 0


def after(state, train, at):
    return (*state[:train], at, *state[train + 1 :])


def judge_guard(seed, walks=4, crowded=False):
    """Walk a small layout at random, offering moves until the guard takes one, and count its verdicts.

    A `crowded` layout is a line or a tree full of trains, and the guard parks them however few they are.
    """
    tree = crowded_railway(seed) if crowded else random_railway(seed, 5, 5 + seed % 3, disturbed=False)
    problem = meetpass.load(tree).problem
    search, dice, counts = Exhaustive(problem), random.Random(seed), Counter()
    for _ in range(walks):
        guard, state = (AlwaysParking if crowded else Safety)(problem), (-1,) * len(problem.trains)
        if not guard.start({}):
            counts["safe refused"] += search.is_safe(state)
            continue
        while moves := list(search.moves(state)):
            for train, at in dice.sample(moves, len(moves)):
                safe = search.is_safe(after(state, train, at))
                one_step = state[train] < 0 or at in problem.trains[train].operations[state[train]].successors
                allowed = guard.move(train, at) if one_step else guard.place({train: at})
                counts[f"{'safe' if safe else 'unsafe'} {'allowed' if allowed else 'refused'}"] += 1
                counts["no-wait runs"] += not one_step
                if allowed:
                    state = after(state, train, at)
                    break
            else:
                counts["all refused"] += 1
                break
    return counts
