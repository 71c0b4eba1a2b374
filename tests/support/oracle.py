"""Judge a run of a generated railway from its tables and the raw scenario alone, with none of the product's code."""

from collections import defaultdict
from itertools import pairwise

import meetpass

SLOP = 2e-3


def faults(scenario, result):
    sections = {s["name"]: s for line in scenario["network"]["lines"].values() for s in line if isinstance(s, dict)}
    written = {name: _as_written(scenario, name) for name in result.trains["train"]}
    classes = {name: _class_of(scenario, entry) for name, entry in written.items()}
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
        yield from _broken_rules(scenario, sections, written[name].get("class"), rows, sides)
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
    timetabled = {name for name, entry in written.items() if entry.get("stops") or entry.get("on_line")}
    on_line = {name for name, entry in written.items() if entry.get("on_line")}
    has_crews = any("crew" in own for own in scenario["classes"].values())
    calm = not (scenario.get("breakdowns") or scenario.get("disturbances") or has_crews)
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


def _as_written(scenario, name):
    """The entry of a train, or of its series or fleet."""
    entries = {entry["name"]: entry for entry in (*scenario.get("trains", ()), *scenario.get("fleets", ()))}
    return entries.get(name) or entries.get(name.rpartition("-")[0], {})


def _class_of(scenario, entry):
    """Of a trip, only the length."""
    if "wagons" in entry:
        return {"length_m": sum(entry[own]["count"] * entry[own]["length_m"] for own in ("wagons", "locomotives"))}
    return scenario["classes"].get(entry.get("class"), {})


def _spells(scenario, closure, until):
    """The start and the end of each time that it is in force. A `start` is taken for a Sunday."""
    whens = closure.get("when", [])
    for repeat in range(0 if whens else closure.get("count", 1)):
        yield tuple(closure[key] + repeat * closure.get("every", 0) for key in ("from", "to"))
    for when in whens if isinstance(whens, list) else [whens]:
        if "hours" in when:
            start, end = (60 * int(time[:2]) + int(time[3:]) for time in when["hours"].split("-"))
            monday = 1440 * ("start" in scenario and "weekdays" in when)
            when = {"from": monday + start, "for": end - start, "every": 1440 * (7 if "weekdays" in when else 1)}
        yield from ((start, start + when["for"]) for start in range(when["from"], int(until) + 1440, when["every"]))


def _applies(closure, section, train_class):
    names = closure.get("sections") or [closure["section"]]
    is_there = section.get("kind") != "terminal" if names == "all" else section["name"] in names
    return is_there and train_class in closure.get("classes", [train_class])


def _headways(scenario, section):
    given = section.get("headway", scenario["network"]["headway"])
    return (given["following"], given["opposing"]) if isinstance(given, dict) else (given, given)


def _broken_rules(scenario, sections, train_class, rows, sides):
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
            if row.track > 1 and section.get("kind") in ("siding", "station")
            else None
        )
        limit = min(filter(None, (track.get("speed_kmh"), turnout)), default=None)
        least = reversal + (section["length_m"] * 0.06 / limit if limit else 0)
        if reversal is False or (row.leave - row.enter < least - SLOP and not may_be_quick):
            yield f"too quick, or reversing when it cannot: {row}"
        for closure in scenario.get("closures", ()):
            for start, end in (
                _spells(scenario, closure, row.leave) if came and _applies(closure, section, train_class) else ()
            ):
                covers = sum(other.section == row.section for other in rows) > 1
                # A train that moves by physics is let in at its braking point, and cannot stop short after that.
                let_in = getattr(row, "claimed", row.enter)
                if start - (least - SLOP if closure.get("empty") else 0) <= let_in < end - SLOP and not covers:
                    yield f"into a closure: {row}"


def _is_limited(section):
    return section.get("kind") != "terminal" or "tracks" in section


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
