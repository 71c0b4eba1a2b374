"""Stop a run, write its state as `now`, and compare the rest."""

import json
import random

import meetpass
import pytest


def stopped(tree, seed):
    """An undisturbed run, a moment of it, and the run from the `now` of that moment."""
    tree, dice = (
        {key: own for key, own in tree.items() if key not in ("disturbances", "breakdowns")},
        random.Random(seed),
    )
    rule = dice.choice(["fcfs", "priority"])
    whole, live = meetpass.run(tree, rule), meetpass.start(tree)
    live.advance(0.7 * dice.random() * whole.summary["makespan"], rule)
    if live.done:
        return None
    tree |= {"now": json.loads(json.dumps(live.as_now()))}
    rest = meetpass.run(tree, rule)
    assert meetpass.check(tree, rest) == [], seed
    return whole, live.now, rest


def is_the_same(whole, time, rest):
    ours, theirs = (
        one.movements.query(f"leave > {time + 0.01}").sort_values("train", kind="stable") for one in (whole, rest)
    )
    if ours[["train", "section"]].values.tolist() != theirs[["train", "section"]].values.tolist():
        return False
    ships = [
        dict(one.ships.query(f"leave > {time}")[["ship", "leave"]].values)
        for one in (whole, rest)
        if "ships" in one.summary
    ]
    is_alike = not ships or ships[0] == pytest.approx(ships[1], abs=0.02)
    return is_alike and ours["leave"].tolist() == pytest.approx(theirs["leave"].tolist(), abs=0.02)


def able_to_wait(tree):
    return tree | {"classes": {name: own | {"no_wait": False} for name, own in tree["classes"].items()}}
