"""Coal chains: one that can be worked by hand, and generated ones with every part."""

import random

from railways import CASES, siding, terminal, track
from ruamel.yaml import YAML


def case(name):
    return YAML(typ="safe").load(CASES / "chain" / f"{name}.yaml")


def shuttle(port=None, mines=None, **keys):
    """A trip takes 8 h: 2 h each to run out, load, run back and unload 10,000 t. Trains never meet."""
    mines = mines or {"Pit": 4}
    lines = {"main": [terminal("Port"), track("A", 120, tracks=30)]}
    lines |= {name: ["A", terminal(name, tracks=1)] for name in mines}
    fleet = {"name": "Coal", "size": 1, "base": "Port", "dump": "Port", "empty": "c", "loaded": "c", "mines": mines}
    fleet |= {"load": 120, "unload": 120, "payload_t": 10_000, "period": "48h"}
    rest = {key: keys.pop(key) for key in ("supply", "disturbances", "closures") if key in keys}
    tree = {"network": {"lines": lines}, "classes": {"c": {}}, "fleets": [fleet | keys], **rest}
    return tree | ({"ports": {"Port": {"load_tph": 5000} | port}} if port is not None else {})


def ships(count, cargo=20_000, every="10h", arrive="10h", name="S", **rest):
    return {"name": name, "arrive": arrive, "every": every, "count": count, "cargo_t": cargo, **rest}


def random_chain(seed):
    """A single line with branches to mines, one or two ports and products, and all that can go wrong."""
    dice = random.Random(seed)
    sidings = [f"S{n}" for n in range(dice.randint(2, 4))]
    main = [terminal("Dump", tracks=dice.randint(1, 2)), terminal("Yard")]
    for name in sidings:
        main += [track(f"T{name}", dice.randint(10, 50)), siding(name)]
    lines, products = {"main": main, "east": ["Yard", terminal("East", tracks=1)]}, ["coking", "thermal"]
    mines, supply = {}, {}
    for name in ("M1", "M2", "M3")[: dice.randint(1, 3)]:
        lines[name] = [dice.choice(sidings), track(f"T{name}", 15), terminal(name, tracks=dice.randint(1, 2))]
        mines[name] = {"trips": dice.randint(2, 4), "dump": dice.choice(["Dump", "Dump", "East"])}
        supply[name] = {"product": dice.choice(products), "recharge": dice.choice([0, 45])}
        if dice.random() < 0.7:
            supply[name] |= {"rate_tph": dice.choice([333, 700.5, 3000]), "stock_t": dice.choice([0, 4500])}
            supply[name] |= dice.choice([{}, {"capacity_t": 5000}, {"capacity_t": 12_345}])
    ports = {}
    for dump in dict.fromkeys(own["dump"] for own in mines.values()):
        brought = sorted({supply[name]["product"] for name, own in mines.items() if own["dump"] == dump})
        piles = {
            own: dice.choice([{}, {"capacity_t": 15_000}, {"stock_t": 2500, "capacity_t": 30_000}]) for own in brought
        }
        cargo = [{own: dice.choice([5000, 7000, 10_000]) for own in dice.sample(brought, n)} for n in (1, len(brought))]
        terms = {"laytime": 200, "demurrage_a_day": 1000, "notice": dice.choice([None, 120])}
        ports[dump] = {
            "berths": dice.randint(1, 2), "load_tph": dice.choice([1500, 7000]), "berthing": dice.choice([0, 60]),
            "stockpiles": piles, "maintenance": [{"from": 600, "to": 700, "every": 900, "count": 3}],
            "ships": [ships(2, own, 500, dice.randint(0, 900), f"{dump}{n}", **terms) for n, own in enumerate(cargo)],
        }  # fmt: skip
    fleet = {"name": "F", "size": dice.randint(1, 5), "base": "Yard", "dump": "Dump", "empty": "c", "loaded": "c"}
    fleet |= {"load": 60, "unload": 40, "payload_t": 5000, "period": "1d", "periods": 2, "mines": mines}
    fleet |= {"railing": dice.choice(["fixed", "flexible", "stock", "ships"]), "turnaround": dice.choice([0, 25])}
    fleet |= dice.choice([{}, {"stops_out": {"S0": 10}, "stops_back": {"S0": 5}}, {"base": "Dump", "size": 1}])
    often = {"every": 900, "duration": {"mean": 90}}
    trouble = [
        {"kind": "breakdown", **often},
        {"kind": "failure", "sections": list(mines), **often},
        {"kind": "failure", "ship_loaders": list(ports), "sections": ["TS0"], "together": True, **often},
        {"kind": "late_ship", "probability": 0.5, "delay": {"mean": 400}},
        {"kind": "cancellation", "probability": 0.2},
        {"kind": "loading_time", "factor": {"min": 0.7, "max": 1.6}},
        {"kind": "unloading_time", "factor": {"min": 0.7, "max": 1.6}},
    ]
    if producing := [name for name, own in supply.items() if "rate_tph" in own]:
        trouble.append({"kind": "failure", "production": producing, **often})
    classes = {"c": {"stop_penalty": dice.choice([0, 3]), "no_wait": dice.random() < 0.1}}
    tree = {"network": {"lines": lines}, "classes": classes, "fleets": [fleet], "supply": supply, "ports": ports}
    return tree | {"disturbances": dice.sample(trouble, dice.randint(0, 5))}
