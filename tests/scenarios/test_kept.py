"""A build that reuses routes and graphs gives what a first build gives."""

import meetpass
from meetpass.scenarios.building import railway
from meetpass.scenarios.building.kept import Kept
from operations import with_operators_rules
from railways import any_railway


def story(tree):
    scenario = meetpass.load(tree)
    plain = [[operation._replace(motion=None) for operation in graph.operations] for graph in scenario.problem.graphs]
    return scenario.warnings, plain, [train.costs for train in scenario.problem.trains]


def changed(tree):
    """The same sections and classes with other trains, so that some of what is kept fits and some does not."""
    trains = [train | {"stops": {train["to"]: 7}} for train in tree.get("trains", [])[::-1]]
    fleets = [fleet | {"turnaround": 11} for fleet in tree.get("fleets", [])]
    return tree | {"trains": trains, "fleets": fleets, "connections": []}


def test_what_was_built_before_makes_no_difference(monkeypatch):
    trees = [make(seed) for seed in range(8) for make in (any_railway, with_operators_rules)]
    trees = [form for tree in trees for form in (tree, changed(tree), tree)]
    monkeypatch.setattr(railway, "KEPT", Kept(10**6))
    reused = [story(tree) for tree in trees]
    monkeypatch.setattr(railway, "KEPT", Kept(0))
    assert reused == [story(tree) for tree in trees]


def test_what_was_used_longest_ago_goes_first():
    kept = Kept(5)
    kept.keep("a", 1, 2)
    kept.keep("b", 2, 2)
    kept.get("a")
    kept.keep("c", 3, 2)
    assert [kept.get(key) for key in "abc"] == [1, None, 3]
