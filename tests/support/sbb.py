"""Made-up instances and solutions in SBB's format, and the challenge's own files where they are to be had."""

import json
import random

from displib import DATA

SAMPLES = DATA / "sbb"
ABSENT = "" if SAMPLES.is_dir() else "needs the SBB challenge's files; set MEETPASS_DATA"


def section(number, seconds, *resources, marker=None, after=None, before=None, penalty=None):
    return {
        "sequence_number": number,
        "minimum_running_time": f"PT{seconds}S",
        "resource_occupations": [{"resource": name, "occupation_direction": None} for name in resources],
        "section_marker": [marker] if marker else [],
        "route_alternative_marker_at_entry": after and [after],
        "route_alternative_marker_at_exit": before and [before],
        "penalty": penalty,
    }


def route(name, *paths):
    return {"id": name, "route_paths": [{"id": n, "route_sections": own} for n, own in enumerate(paths, start=1)]}


def service(name, route_name, **requirements):
    own = [{"sequence_number": n, "section_marker": key, **rest} for n, (key, rest) in enumerate(requirements.items())]
    return {"id": name, "route": route_name, "section_requirements": own}


def connection(onto, marker, time):
    return {"id": "c", "onto_service_intention": onto, "onto_section_marker": marker, "min_connection_time": time}


def instance(services, routes, release="PT30S"):
    sections = [own for entry in routes for path in entry["route_paths"] for own in path["route_sections"]]
    names = sorted({use["resource"] for own in sections for use in own["resource_occupations"]})
    resources = [{"id": name, "release_time": release, "following_allowed": False} for name in names]
    return {"label": "made up", "hash": 7, "service_intentions": services, "routes": routes, "resources": resources}


def train_run(name, route_name, times, *passages):
    """Each passage is a path, a section and a requirement; `times` are those before, between and after them."""
    own = [
        {"entry_time": times[n], "exit_time": times[n + 1], "route": route_name, "route_path": path,
         "route_section_id": f"{route_name}#{number}", "sequence_number": n + 1, "section_requirement": marker}
        for n, (path, number, marker) in enumerate(passages)
    ]  # fmt: skip
    return {"service_intention_id": name, "train_run_sections": own}


def solution(*runs):
    return {"problem_instance_label": "made up", "problem_instance_hash": 7, "hash": 42, "train_runs": list(runs)}


def written(folder, name, document):
    (folder / name).write_text(json.dumps(document, indent=1), encoding="utf-8")
    return folder / name


def random_instance(seed, connected=True):
    """Stations whose alternative paths differ in length, and have the marker at different places or not at all."""
    dice, routes, services = random.Random(seed), [], []
    fine = dice.random() < 0.2
    for train in range(dice.randint(2, 4)):
        paths, requirements, count = [], {}, 0
        stations = "ABC" if dice.random() < 0.5 else "CBA"
        for place, station in enumerate(stations):
            for track in range(dice.randint(1, 3)):
                length, path = dice.randint(1, 3), []
                marked = dice.randrange(length + (track > 0))
                for step in range(length):
                    count += 1
                    path.append(section(
                        count, dice.randint(1, 60) + fine * dice.choice([0, 0.5]), f"{station}{track}.{step}",
                        *[f"{station} switch"] * (dice.random() < 0.3), marker=station if step == marked else None,
                        after=f"M{place}" if step == 0 else None,
                        before=f"M{place + 1}" if step == length - 1 else None,
                        penalty=dice.choice([None, None, None, 0.1, 1.5]),
                    ))  # fmt: skip
                paths.append(path)
            own = requirements[station] = {"min_stopping_time": dice.choice([None, "PT20S"])}
            for event in ("entry", "exit"):
                own[f"{event}_earliest"] = dice.choice([None, f"00:0{dice.randint(0, 2 * place + 1)}:00"])
                own[f"{event}_latest"] = dice.choice([None, f"00:0{dice.randint(0, 2 * place + 2)}:30"])
                own[f"{event}_delay_weight"] = dice.choice([None, 1, 2.5])
            if train and connected and dice.random() < 0.3:
                own["connections"] = [connection(dice.randrange(train), dice.choice("ABC"), "PT45S")]
        routes.append(route(f"R{train}", *paths))
        services.append(service(train, f"R{train}", **requirements))
    return instance(services, routes, dice.choice(["PT10S", "PT10S", "PT30S", "PT0S"]))
