"""Made-up railways with right of way, a calendar, crews, and fleets of wagons that need a service."""

import random
from contextlib import suppress
from copy import deepcopy

import meetpass
from chains import random_chain
from railways import any_railway

ONE_CHAIN_IN = 7


def operated_railway(seed):
    """Any railway, or a coal chain with ships, with some of the rules below. One that makes a mistake is left out."""
    dice = random.Random(f"operated {seed}")
    tree = random_chain(seed) if seed % ONE_CHAIN_IN == 0 else any_railway(seed)
    tree["network"].setdefault("headway", 0)
    rules = [rule for rule, chance in _RULES if dice.random() < chance]
    # Loading is slow, and most railways can take all their rules.
    if whole := _with(tree, rules, dice):
        return whole
    for rule in rules:
        tree = _with(tree, [rule], dice) or tree
    return tree


def _with(tree, rules, dice):
    trial = deepcopy(tree)
    for rule in rules:
        rule(trial, dice)
    with suppress(meetpass.InputError):
        meetpass.load(trial)
        return trial
    return None


def _sections(tree):
    return [own for line in tree["network"]["lines"].values() for own in line if isinstance(own, dict)]


def _names(tree):
    return [section["name"] for section in _sections(tree)]


def _when(dice):
    start = dice.randint(0, 50)
    often = {"from": start, "for": dice.randint(1, 40), "every": dice.choice([90, 150, 400])}
    nightly = {"hours": f"00:{start:02}-0{dice.randint(1, 3)}:00"}
    return dice.choice([often, often, nightly, nightly | {"weekdays": "Mon"}, [often, nightly]])


def _fleet(tree, dice):
    ends = [section["name"] for section in _sections(tree) if section.get("kind") == "terminal"]
    if "fleets" in tree or len(ends) < 2:
        return
    base, mine = dice.sample(ends, 2)
    fleet = {"name": "F", "size": dice.randint(1, 3), "base": base, "dump": base, "empty": "out", "loaded": "back"}
    tree["fleets"] = [fleet | {"load": 10, "unload": 5, "payload_t": 1000, "mines": {mine: dice.randint(1, 5)}}]
    tree["classes"] |= {"out": {"speed_kmh": 80}, "back": {"speed_kmh": 50, "stop_penalty": dice.choice([0, 4])}}


def _wagons(tree, dice):
    for fleet in tree.get("fleets", ()):
        count = dice.choice([20, 50, 100])
        fleet["wagons"] = {"count": count, "payload_t": fleet.pop("payload_t") / count, "length_m": 12, "tare_t": 20}
        fleet["locomotives"] = {"count": dice.randint(1, 3), "length_m": 20, "mass_t": 130}
        fleet |= dice.choice([{}, {"load_tph": 4000, "unload_tph": 9000}])


def _service(tree, dice):
    for fleet in tree.get("fleets", ()):
        fleet["service"] = {"every_trips": dice.randint(1, 3), "for": dice.choice([30, {"mean": 60}])}


def _right_of_way(tree, dice):
    dice.choice(list(tree["classes"].values()))["right_of_way"] = True


def _loaded_trains_first(tree, _):
    for fleet in tree.get("fleets", ()):
        tree["classes"]["back"] = tree["classes"][fleet["loaded"]] | {"right_of_way": True}
        fleet["loaded"] = "back"


def _crew(tree, dice):
    crew = {"duty": dice.choice([5, 30, 90, 300]), "relief": dice.choice([5, 40])}
    crew |= dice.choice([{}, {"change_at": [dice.choice(_names(tree))], "change": 3}])
    dice.choice(list(tree["classes"].values()))["crew"] = crew


def _series(tree, dice):
    connected = {connection[end] for connection in tree.get("connections", ()) for end in ("from", "to")}
    connected |= {breakdown["train"] for breakdown in tree.get("breakdowns", ())}
    if trains := [own for own in tree.get("trains", ()) if own["name"] not in connected and not own.get("on_line")]:
        dice.choice(trains).update(every=dice.choice([10, 45]), count=5, when=_when(dice))


def _closure(tree, dice):
    closure = {"sections": dice.choice(["all", dice.sample(_names(tree), 1), dice.sample(_names(tree), 2)])}
    closure |= dice.choice([{}, {}, {"empty": True}, {"classes": [dice.choice(list(tree["classes"]))]}])
    tree["closures"] = [*tree.get("closures", ()), closure | {"when": _when(dice)}]


def _disturbance(tree, dice):
    where, repair = dice.sample(_names(tree), 2), {"duration": {"mean": 10}}
    kinds = [
        {"kind": "failure", "sections": where, "every": 60, "when": _when(dice), **repair},
        {"kind": "failure", "every_train_km": 50, **repair},
        {"kind": "breakdown", "every_train_km": 50, **repair},
        {"kind": "speed_limit", "sections": where, "factor": 2, "when": _when(dice)},
        {"kind": "speed_limit", "sections": where, "speed_kmh": 20, "length_km": 0.3, "when": _when(dice)},
    ]
    tree["disturbances"] = [*tree.get("disturbances", ()), dice.choice(kinds) | {"name": f"D{dice.getrandbits(20)}"}]


def _tides(tree, dice):
    for port in tree.get("ports", {}).values():
        port["sailing"] = {"from": dice.randint(0, 700), "for": 120, "every": 745}
        port["maintenance"] = dice.choice([port["maintenance"], [{"when": _when(dice)}]])


def _start_on_a_sunday(tree, _):
    tree["start"] = "2026-03-01"


_RULES = [
    (_fleet, 0.4), (_wagons, 0.6), (_service, 0.6), (_right_of_way, 0.6), (_right_of_way, 0.3),
    (_loaded_trains_first, 0.5), (_crew, 0.3), (_series, 0.3), (_closure, 0.4), (_closure, 0.15), (_disturbance, 0.3),
    (_tides, 0.6), (_start_on_a_sunday, 0.1),
]  # fmt: skip
