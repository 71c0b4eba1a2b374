"""Operators' rules on generated railways, and the state of a run as a scenario's `now`."""

import copy
import random

import meetpass
from railways import any_railway


def with_operators_rules(seed):
    """Crews, places where trains must not stand, and flying terminals."""
    dice, tree = random.Random(-seed), copy.deepcopy(any_railway(seed))
    sections = [own for line in tree["network"]["lines"].values() for own in line if isinstance(own, dict)]
    starts = {train["from"] for train in tree.get("trains", ()) if train.get("on_line")}
    for section in sections:
        if section.get("kind") == "terminal":
            section["flying"] = dice.random() < 0.3
        elif dice.random() < 0.25 and section["name"] not in starts:
            section["no_stop"] = dice.choice([True, list(tree["classes"])[:1]])
    for name, own in tree["classes"].items():
        crew = {"duty": dice.choice([30, 60, 200]), "relief": dice.choice([5, 40])}
        crew |= {"change_at": [dice.choice(sections)["name"]], "change": 3} if dice.random() < 0.3 else {}
        tree["classes"][name] = own | ({"crew": crew} if dice.random() < 0.6 else {})
    return tree


def state_at(tree, result, time):
    """What a controller would know then: where each train is, and what is stopped, but not for how long."""
    moves, fleets = result.movements, {fleet["name"]: fleet for fleet in tree.get("fleets", ())}
    trips = result.trips.set_index("train") if fleets else {}
    now = {"time": time, "trains": [], "consists": [], "delivered": {}}
    for name, own in moves.groupby("train", sort=False):
        is_trip, trip = fleets and name in trips.index, None
        if is_trip and (trip := trips.loc[name])["delivered"] <= time:
            done = now["delivered"].setdefault(trip["fleet"], {})
            done[trip["mine"]] = done.get(trip["mine"], 0) + 1
        here = own[(own["enter"] <= time) & (time < own["leave"])]
        if here.empty:
            is_late = not is_trip and result.trains.set_index("train").loc[name, "depart"] < time < own["enter"].min()
            now["trains"] += [{"train": name, "section": own["section"].iloc[0]}] * bool(is_late)
            continue
        stay = here.iloc[0]
        delays = result.delays.query(
            "train == @name and section == @stay.section and @stay.enter <= start < @stay.leave"
        )
        lost = delays[delays["duration"] > 0]
        stood = (lost["start"] + lost["duration"]).clip(upper=time) - lost["start"].clip(upper=time)
        moving = max(1e-9, stay["leave"] - stay["enter"] - lost["duration"].sum())
        row = {"section": stay["section"], "done": min(1, max(0, (time - stay["enter"] - stood.sum()) / moving))}
        if not is_trip:
            now["trains"].append(row | {"train": name})
            continue
        is_past_mine = own[own["section"] == trip["mine"]]["leave"].iloc[0] <= time
        row |= {"fleet": trip["fleet"], "mine": trip["mine"], "returning": bool(trip["delivered"] <= time)}
        now["consists"].append((trip["depart"], row | {"loaded": bool(is_past_mine and not row["returning"])}))
    return now | {"consists": [row for _, row in sorted(now["consists"], key=lambda own: own[0])]}


def covered_by_forecast(tree, day, time, replications=100):
    """For each arrival in the 24 hours after that time of one simulated day, whether it lay between p10 and p90."""
    real = meetpass.run(tree, seed=1000 + day)
    now = state_at(tree, real, time)
    forecast = meetpass.forecast(tree | {"now": now}, replications=replications, workers=1).tables["arrivals"]
    times = dict(zip(real.trains["train"], real.trains["arrive"], strict=True))
    times |= dict(zip(real.trips["train"], real.trips["delivered"], strict=True)) if "fleets" in tree else {}
    soon = forecast[forecast["p50"] < time + 1440]
    return [row.p10 - 0.01 <= times[row.train] <= row.p90 + 0.01 for row in soon.itertuples()]
