"""Made-up freight lines and trees of any size and traffic."""

import random

FREIGHT = {"f": {"speed_kmh": 60, "stop_penalty": 2, "length_m": 1200}}


def _stretch(dice, name, sidings, end):
    sections = [{"name": f"{name}T0", "length_km": dice.randint(10, 20)}]
    for number in range(sidings):
        sections.append({"name": f"{name}S{number}", "kind": "siding", "length_km": 2})
        sections.append({"name": f"{name}T{number + 1}", "length_km": dice.randint(10, 20)})
    return [*sections, {"name": end, "kind": "terminal"}]


def freight_line(sidings, every, count, branches=0, seed=0):
    """`count` trains leave West `every` so many minutes, for each far end in turn, and as many come back.

    The longest gap passes a pair of trains in about 47 minutes.
    """
    dice, each = random.Random(seed), sidings // (branches + 1)
    lines = {"main": [{"name": "West", "kind": "terminal"}, *_stretch(dice, "", each, "End0")]}
    for branch in range(1, branches + 1):
        lines[f"branch{branch}"] = [f"S{dice.randrange(each)}", *_stretch(dice, f"B{branch}", each, f"End{branch}")]
    trains = []
    for branch in range(branches + 1):
        series = {"class": "f", "every": every * (branches + 1), "count": count // (branches + 1)}
        trains.append({"name": f"Out{branch}", "from": "West", "to": f"End{branch}", "depart": every * branch} | series)
        trains.append(
            {"name": f"In{branch}", "from": f"End{branch}", "to": "West", "depart": 20 + every * branch} | series
        )
    late = {"kind": "late_departure", "delay": {"mean": 10}}
    return {"network": {"lines": lines}, "classes": FREIGHT, "trains": trains, "disturbances": [late]}


def crowded_railway(seed):
    """A few passing places of all kinds, with a branch at times, and about as many trains as they can hold."""
    dice = random.Random(seed)
    places = [2, 2, 2, 3, [{"length_m": 500}, {}], [{"direction": "forward"}, {"direction": "backward"}]]
    main = [{"name": "West", "kind": "terminal"}]
    for number in range(dice.randint(2, 3)):
        main += [{"name": f"T{number}", "length_km": 5}] * (dice.random() < 0.7)
        main += [{"name": f"S{number}", "kind": "siding", "length_km": 1, "tracks": dice.choice(places)}]
    lines, ends = {"main": [*main, {"name": "East", "kind": "terminal"}]}, ["West", "East"]
    if dice.random() < 0.4:
        lines["branch"], ends = ["S1", {"name": "Pit", "kind": "terminal", "tracks": 1}], [*ends, "Pit"]
    trains = []
    for number in range(dice.randint(5, 6)):
        origin, destination = dice.sample(ends, 2)
        train = {
            "name": f"T{number}",
            "class": dice.choice(["short"] * 4 + ["long"]),
            "from": origin,
            "to": destination,
        }
        trains.append(train | ({"via": "Pit", "to": origin} if destination == "Pit" else {}))
    classes = {
        "short": {"speed_kmh": 60, "length_m": 400},
        "long": {"speed_kmh": 60, "length_m": dice.choice([800, 1500])},
    }
    return {"network": {"lines": lines}, "classes": classes, "trains": trains}
