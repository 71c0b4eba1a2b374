"""Judge a run of a generated railway from its tables and the raw scenario alone, with none of the product's code."""

from collections import defaultdict
from itertools import pairwise

import meetpass

SLOP = 2e-3


def faults(scenario, result):
    sections = {s["name"]: s for line in scenario["network"]["lines"].values() for s in line if isinstance(s, dict)}
    classes = {train["name"]: scenario["classes"][train["class"]] for train in scenario["trains"]}
    headway = scenario["network"]["headway"]
    own, on_track = defaultdict(list), defaultdict(list)
    for row in result.movements.itertuples():
        own[row.train].append(row)
        on_track[row.section, row.track].append(row)
    for rows in on_track.values():
        for first, second in pairwise(rows):
            if first.train != second.train and second.enter < first.clear - SLOP:
                yield f"collision: {first} and {second}"
    for name, rows in own.items():
        for place, row in enumerate(rows):
            # The tail is still on this track until the head has gone a train's length further.
            behind, covered_until = classes.get(name, {}).get("length_m", 0), row.leave
            for later in rows[place + 1 :] if _is_limited(sections[row.section]) else ():
                room = _room(sections[later.section], later.track)
                if room is None or room >= behind:
                    break
                behind, covered_until = behind - room, later.leave
            if row.clear < covered_until + headway - SLOP and sum(r.section == row.section for r in rows) == 1:
                yield f"cleared too soon: {row}"
    totals = result.delays.groupby("train")["duration"].sum()
    for train in result.trains.itertuples():
        if abs(totals.get(train.train, 0) - train.delay) > SLOP:
            yield f"the delays of {train.train} do not add up"
    timetabled = {train["name"] for train in scenario["trains"] if isinstance(train.get("stops"), dict)}
    calm = not (scenario.get("breakdowns") or scenario.get("disturbances"))
    connecting = {connection["to"] for connection in scenario.get("connections", ())}
    for row in result.delays.itertuples():
        if row.cause == "longer route" or (row.cause in ("recovery", "timetable") and row.train not in timetabled):
            yield f"time that no cause accounts for: {row}"
        away = row.start >= _away(own[row.train], sections)
        held = calm and away and row.cause not in ("restart", "recovery") and row.train not in connecting
        if held and classes[row.train].get("no_wait"):
            yield f"a no-wait train was held: {row}"


def _is_limited(section):
    return section["kind"] != "terminal" or "tracks" in section


def _room(section, track):
    tracks = section.get("tracks")
    return (tracks[track - 1].get("length_m") if isinstance(tracks, list) else None) or section.get("length_m")


def _away(rows, sections):
    return rows[0].enter if _is_limited(sections[rows[0].section]) else rows[0].leave


def run_and_judge(scenario, dispatcher, seed):
    """The faults that the product's checker and this one find in a run."""
    loaded = meetpass.load(scenario)
    result = meetpass.run(loaded, dispatcher, seed=seed)
    return [*meetpass.check(loaded, result), *faults(scenario, result)]
