"""Judge a run of a generated railway from its tables and the raw scenario alone, with none of the product's code."""

from collections import defaultdict
from itertools import pairwise

import meetpass

SLOP = 2e-3


def faults(scenario, result):
    sections = {s["name"]: s for line in scenario["network"]["lines"].values() for s in line if isinstance(s, dict)}
    classes = {train["name"]: scenario["classes"][train["class"]] for train in scenario["trains"]}
    own, on_track = defaultdict(list), defaultdict(list)
    for row in result.movements.itertuples():
        own[row.train].append(row)
        on_track[row.section, row.track].append(row)
    sides = {}
    for rows in own.values():
        names = [None, *(row.section for row in rows), None]
        sides |= {row.Index: (names[place], names[place + 2]) for place, row in enumerate(rows)}
    for (name, _), rows in on_track.items():
        headways = _headways(scenario, sections[name])
        for first, second in pairwise(rows) if _is_limited(sections[name]) else ():
            (came, went), (comes, goes) = sides[first.Index], sides[second.Index]
            follows = None not in (came, went, comes, goes) and came == comes != went == goes
            opposes = None not in (came, went, comes, goes) and comes == went != came == goes
            if first.train == second.train:
                continue
            if sections[name].get("blocks", 1) > 1 and not opposes:
                if second.leave < first.leave or second.enter < first.enter:
                    yield f"overtaking on one track: {first} and {second}"
                continue
            more = (headways[0] if follows else headways[1] if opposes else min(headways)) - min(headways)
            if second.enter < first.clear + more - SLOP:
                yield f"collision: {first} and {second}"
    for name, rows in own.items():
        yield from _broken_rules(scenario, sections, name, rows, sides)
    for name, rows in own.items():
        for place, row in enumerate(rows):
            # The tail is still on this track until the head has gone a train's length further.
            behind, covered_until = classes.get(name, {}).get("length_m", 0), row.leave
            for later in rows[place + 1 :] if _is_limited(sections[row.section]) else ():
                room = _room(sections[later.section], later.track)
                if room is None or room >= behind:
                    break
                behind, covered_until = behind - room, later.leave
            if (
                row.clear < covered_until + min(_headways(scenario, sections[row.section])) - SLOP
                and sum(r.section == row.section for r in rows) == 1
            ):
                yield f"cleared too soon: {row}"
    totals = result.delays.groupby("train")["duration"].sum()
    for train in result.trains.itertuples():
        if abs(totals.get(train.train, 0) - train.delay) > SLOP:
            yield f"the delays of {train.train} do not add up"
    timetabled = {train["name"] for train in scenario["trains"] if train.get("stops") or train.get("on_line")}
    on_line = {train["name"] for train in scenario["trains"] if train.get("on_line")}
    calm = not (scenario.get("breakdowns") or scenario.get("disturbances"))
    connecting = {connection["to"] for connection in scenario.get("connections", ())}
    for row in result.delays.itertuples():
        if "detour" not in scenario["network"] and (
            row.cause == "longer route" or (row.cause in ("recovery", "timetable") and row.train not in timetabled)
        ):
            yield f"time that no cause accounts for: {row}"
        away = row.start >= _away(own[row.train], sections)
        held = (
            calm
            and away
            and row.cause not in ("restart", "recovery", "slower track", "longer route")
            and row.train not in connecting | on_line
        )
        if held and classes[row.train].get("no_wait"):
            yield f"a no-wait train was held: {row}"


def _headways(scenario, section):
    given = section.get("headway", scenario["network"]["headway"])
    return (given["following"], given["opposing"]) if isinstance(given, dict) else (given, given)


def _broken_rules(scenario, sections, name, rows, sides):
    train_class = next((train["class"] for train in scenario["trains"] if train["name"] == name), None)
    may_be_quick = any(own["kind"] == "running_time" for own in scenario.get("disturbances", ()))
    for row in rows:
        section, (came, went) = sections[row.section], sides[row.Index]
        track = section["tracks"][row.track - 1] if isinstance(section.get("tracks"), list) else {}
        if train_class in track.get("not_for", ()):
            yield f"on a barred track: {row}"
        if any({came, went} == set(pair) for pair in section.get("no_turn", ())):
            yield f"through a switch the wrong way: {row}"
        reversal = scenario["classes"].get(train_class, {}).get("reversal", 0) if came and came == went else 0
        turnout = (
            scenario["network"].get("turnout_kmh")
            if row.track > 1 and section["kind"] in ("siding", "station")
            else None
        )
        limit = min(filter(None, (track.get("speed_kmh"), turnout)), default=None)
        least = reversal + (section["length_m"] * 0.06 / limit if limit else 0)
        if reversal is False or (row.leave - row.enter < least - SLOP and not may_be_quick):
            yield f"too quick, or reversing when it cannot: {row}"
        for closure in scenario.get("closures", ()):
            for repeat in range(closure.get("count", 1)) if closure["section"] == row.section and came else ():
                start, end = (closure[key] + repeat * closure.get("every", 0) for key in ("from", "to"))
                covers = sum(other.section == row.section for other in rows) > 1
                # A train that moves by physics is let in at its braking point, and cannot stop short after that.
                let_in = getattr(row, "claimed", row.enter)
                if start - (least - SLOP if closure.get("empty") else 0) <= let_in < end - SLOP and not covers:
                    yield f"into a closure: {row}"


def _is_limited(section):
    return section["kind"] != "terminal" or "tracks" in section


def _room(section, track):
    tracks = section.get("tracks")
    return (tracks[track - 1].get("length_m") if isinstance(tracks, list) else None) or section.get("length_m")


def _away(rows, sections):
    return rows[0].enter if _is_limited(sections[rows[0].section]) else rows[0].leave


WAITS = ("meet", "following", "terminal queue", "hold", "failure", "closure", "connection", "crew")


def run_and_judge(scenario, dispatcher, seed):
    """The faults that the product's checker and this one find in a run."""
    loaded = meetpass.load(scenario)
    result = meetpass.run(loaded, dispatcher, seed=seed)
    waits = result.delays[result.delays["cause"].isin(WAITS)]
    negative = [f"{row.train} waits {row.duration} min" for row in waits[waits["duration"] < 0].itertuples()]
    return [*meetpass.check(loaded, result), *faults(scenario, result), *negative]
