"""Made-up railways for tests and benchmarks, and a dispatcher that decides at random."""

import random
from contextlib import suppress
from copy import deepcopy
from pathlib import Path

import meetpass

CASES = Path(__file__).parents[1] / "cases"
SHARED = Path(__file__).parents[3] / "shared"
RULES = ("fcfs", "priority", "spt", "slack", "slack-per-op", "mod", "atc", "random")


def line(*sections, trains, **rest):
    """A scenario on one line from West to East."""
    network = {"lines": {"main": [terminal("West"), *sections, terminal("East")]}, "headway": rest.pop("headway", 0)}
    return {"network": network, "trains": trains, **rest}


def track(name, run=10, **rest):
    return {"name": name, "run": run, **rest}


def siding(name, run=2, **rest):
    return {"name": name, "kind": "siding", "run": run, **rest}


def terminal(name, **rest):
    return {"name": name, "kind": "terminal", **rest}


def east(name, depart=0, **rest):
    return {"name": name, "from": "West", "to": "East", "depart": depart, **rest}


def west(name, depart=0, **rest):
    return {"name": name, "from": "East", "to": "West", "depart": depart, **rest}


def by_train(result, column):
    return dict(zip(result.trains["train"], result.trains[column], strict=True))


def random_railway(seed, most_trains=9, most_sections=9, disturbed=True):
    """A tree with dead ends, short sidings, long and no-wait trains, reversals, connections and breakdowns."""
    dice = random.Random(seed)
    sections = []

    def section(end):
        name, kind = f"S{len(sections)}", dice.choice(["track", "track", "track", "siding", "siding", "station"])
        if end and dice.random() < 0.7:
            entry = terminal(name, **dice.choice([{}, {}, {"tracks": 1}, {"tracks": 2}]))
        else:
            entry = {"name": name, "kind": kind, "length_m": dice.choice([400, 900, 1600, 3000, 8000])}
            entry["speed_kmh"] = dice.choice([30, 60, 60, 120])
            if kind != "track" and dice.random() < 0.3:
                entry["tracks"] = dice.choice(
                    [3, [{"length_m": 300}, {}], [{"direction": "forward"}, {"direction": "backward"}]]
                )
        sections.append(entry)
        return entry

    def stretch(count, both_ends):
        return [section(n == count - 1 or (both_ends and n == 0)) for n in range(count)]

    lines = {"main": stretch(dice.randint(3, most_sections), True)}
    for number in range(dice.choice([0, 0, 1, 2]) if most_sections > 5 else dice.choice([0, 1])):
        lines[f"branch{number}"] = [dice.choice(sections)["name"], *stretch(dice.randint(1, most_sections // 2), False)]
    names = [entry["name"] for entry in sections]
    ends = [names[0], *(line[-1]["name"] for line in lines.values())]
    classes = {
        "point": {"stop_penalty": dice.choice([0, 0, 2])},
        "short": {"length_m": 350, "speed_kmh": 120, "priority": 2, "weight": 2},
        "long": {"length_m": 1500, "speed_kmh": 60, "stop_penalty": dice.choice([0, 3])},
        "express": {"length_m": dice.choice([0, 500, 1000]), "no_wait": True, "stop_penalty": dice.choice([0, 1])},
    }
    trains = []
    for number in range(dice.randint(2, most_trains)):
        origin, destination = dice.sample(ends if dice.random() < 0.7 else names, 2)
        train = {"name": f"T{number}", "class": dice.choice(list(classes)), "from": origin, "to": destination}
        train["depart"] = dice.choice([0, 0, dice.randint(0, 10), dice.randint(0, 60)])
        if dice.random() < 0.3:
            stop = {"dwell": dice.randint(0, 20), **dice.choice([{}, {"depart": dice.randint(10, 80)}])}
            train |= {"via": [destination], "to": dice.choice([origin, *names]), "stops": {destination: stop}}
        trains.append(train)
    scenario = {"network": {"lines": lines, "headway": dice.choice([0, 0, 1])}, "classes": classes, "trains": trains}
    first, second = dice.sample(trains, 2)
    if dice.random() < 0.3 and "via" not in first and first["to"] == second["from"]:
        scenario["connections"] = [{"from": first["name"], "to": second["name"], "at": first["to"], "time": 2}]
    if dice.random() < 0.3:
        start = dice.randint(0, 40)
        scenario["closures"] = [{"section": dice.choice(names), "from": start, "to": start + dice.randint(1, 40)}]
    if disturbed and dice.random() < 0.4:
        scenario["breakdowns"] = [
            {"train": dice.choice(trains)["name"], "at": dice.randint(0, 50), "duration": dice.randint(1, 30)}
            for _ in range(dice.randint(1, 3))
        ]
    if disturbed and dice.random() < 0.3:
        kinds = [
            {"kind": "breakdown", "every": 40, "duration": {"mean": 8}},
            {"kind": "failure", "sections": dice.sample(names, 2), "every": 40, "duration": {"mean": 10}},
            {"kind": "late_departure", "probability": 0.5, "delay": {"mean": 6}},
            {"kind": "running_time", "factor": {"min": 0.8, "max": 1.5}},
            {"kind": "dwell_time", "delay": [0, 1, 7]},
            {"kind": "speed_limit", "every": 30, "duration": 20, "factor": 2},
            {"kind": "extra_train", "at": 9, "notice": 5, "train": {"name": "X", "from": ends[0], "to": ends[1]}},
        ]
        scenario["disturbances"] = dice.sample(kinds, dice.randint(1, 4))
    return scenario


def signalled_railway(seed):
    """A random railway with blocks, speeds, bans, headways, switches, detours, possessions and trains on the line.

    Each rule is added in turn, and dropped again if it makes a contradiction or a start that cannot be got out of.
    """
    dice, tree = random.Random(f"signals {seed}"), random_railway(seed)
    lines = tree["network"]["lines"]
    names = [entry["name"] for line in lines.values() for entry in line if isinstance(entry, dict)]

    def section(tree, wanted=lambda own: own["kind"] != "terminal"):
        entries = [own for line in tree["network"]["lines"].values() for own in line if isinstance(own, dict)]
        return dice.choice([own for own in entries if wanted(own)] or [{"name": None, "kind": "track"}])

    def two_headways():
        return {"following": dice.choice([0, 1, 4]), "opposing": dice.choice([0, 2, 5])}

    def unlike_tracks(tree):
        other = dice.choice(
            [{"speed_kmh": 20}, {"not_for": ["long"]}, {"not_for": ["express", "short"], "speed_kmh": 200}]
        )
        section(tree)["tracks"] = dice.sample([{}, other], 2)

    def parallel_line(tree):
        first, last = sorted(dice.sample(range(len(lines["main"])), 2))
        relief = [
            {"name": f"R{n}", "kind": "track", "length_m": 3000, "speed_kmh": 60} for n in range(dice.randint(1, 2))
        ]
        tree["network"]["lines"]["relief"] = [names[first], *relief, names[last]]
        tree["network"]["detour"] = dice.choice([2, 10, 30])

    def switch(tree):
        branch = tree["network"]["lines"].get("branch0", [names[1], {"name": names[0]}])
        place = names.index(branch[0])
        section(tree, lambda own: own["name"] == branch[0])["no_turn"] = [[names[place - 1], branch[1]["name"]]]

    def possession(tree):
        start = dice.randint(0, 40)
        closure = {"section": dice.choice(names), "from": start, "to": start + dice.randint(1, 20), "empty": True}
        tree["closures"] = [*tree.get("closures", ()), closure | {"every": 45, "count": 3}]

    def on_line(tree):
        dice.choice(tree["trains"])["on_line"] = True
        meetpass.run(tree, disturbed=False)

    rules = [
        *[lambda tree: section(tree).update(blocks=dice.randint(2, 4))] * 2,
        lambda tree: section(tree).update(speed_kmh={"forward": 80, "backward": 40}),
        lambda tree: section(tree, bool).update(headway=two_headways()),
        lambda tree: tree["network"].update(headway=two_headways()),
        lambda tree: tree["network"].update(turnout_kmh=25),
        lambda tree: tree["classes"][dice.choice(list(tree["classes"]))].update(reversal=dice.choice([7, 7, False])),
        unlike_tracks, unlike_tracks, parallel_line, switch, possession, on_line, on_line,
    ]  # fmt: skip
    for rule in rules:
        if dice.random() < 0.45:
            with suppress(meetpass.InputError, meetpass.StuckError):
                rule(trial := deepcopy(tree))
                meetpass.load(trial)
                tree = trial
    return tree


def with_physics(tree, seed):
    """Most classes get brakes and a rate or an engine, and most sections a gradient or a profile."""
    dice, tree = random.Random(f"physics {seed}"), deepcopy(tree)
    engine = {"mass_t": 4000, "power_kw": 3000, "force_kn": 600, "resistance": [30, 0.1, 0.01], "rotating_mass": 1.05}
    for own in tree["classes"].values():
        if dice.random() < 0.8:
            own.pop("stop_penalty", None)
            own |= dice.choice([engine, {"acceleration": 0.1}, {"acceleration": 0.8}])
            own["braking"] = dice.choice([0.15, 0.5])
    for section in (own for line in tree["network"]["lines"].values() for own in line if "length_m" in own):
        rows = [
            {
                "at_m": section["length_m"] * n // 3,
                "gradient": dice.randint(-10, 10),
                "speed_kmh": dice.choice([20, 90]),
            }
            for n in range(3)
        ]
        section |= dice.choice([{}, {"gradient": dice.randint(-10, 10)}, {"profile": rows}, {"profile": rows[1:]}])
    return tree


def any_railway(seed):
    tree = signalled_railway(seed) if seed % 2 else random_railway(seed)
    return with_physics(tree, seed) if seed % 3 == 2 else tree


class Capricious:
    """Shuffles the requests, picks tracks and ways, and holds trains at random."""

    def __init__(self, seed, holding=0.1):
        self._dice, self._holding = random.Random(seed), holding

    def decide(self, railway, requests):
        dice, answer = self._dice, []
        for request in dice.sample(requests, len(requests)):
            roll = dice.random()
            if roll < self._holding:
                answer.append(meetpass.Hold(request, until=railway.now + dice.randint(1, 5)))
            elif roll < 0.4 and request.since == railway.now:
                way = dice.randrange(len(request.ways)) if len(request.ways) > 1 else 0
                answer.append(meetpass.Go(request, dice.choice(request.ways[way].tracks), way))
            else:
                answer.append(request)
        return answer


def three_short_trips_and_a_long_one():
    lines = {"near": [terminal("Port"), terminal("Near", run=20)], "far": ["Port", terminal("Far", run=60)]}
    fleet = {"name": "F", "size": 2, "base": "Port", "dump": "Port", "empty": "c", "loaded": "c", "load": 0,
             "unload": 0, "payload_t": 1, "mines": {"Near": 3, "Far": 1}}  # fmt: skip
    return {"network": {"lines": lines}, "classes": {"c": {}}, "fleets": [fleet]}
