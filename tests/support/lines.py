"""Made-up railways that are about as full as they can be."""

import random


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
