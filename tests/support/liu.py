"""The six cases of Liu (2008), Appendix 8: ten trains over 19 sections, each siding with a track for either way.

His results follow from the times of Table 7-1, not from the slightly different ones that the appendix prints. His
makespan also counts the half minute in which the last tail clears.
"""

RUNS = [4.75, 1.13, 3.56, 4.72, 9.93, 2.90, 5.25, 2.48, 8.93, 5.55]
TAIL = 0.5
ORDER = [0, 1, 2, 3, 4, 5, 7, 6, 8, 9]
# For each train: outbound or inbound, and blocking or no-wait. Then Table A8-7's makespans by SE and by SE-BIH.
CASES = {
    "BPMFSS": ("oooooooooo", "bbbbbbbbbb", 152.75, 152.75),
    "BPMJSS": ("iiiiiooooo", "bbbbbbbbbb", 155.34, 140.78),
    "NWPMFSS": ("iiiiiiiiii", "nnnnnnnnnn", 152.75, 152.75),
    "NWBPMFSS": ("oooooooooo", "nbnbnbnnbb", 152.75, 152.75),
    # Table A8-5 is cut short in the thesis's text. The directions here are those of the other two-way cases, reversed.
    "NWPMJSS": ("oooooiiiii", "nnnnnnnnnn", 202.44, 202.44),
    "NWBPMJSS": ("iiiiiooooo", "nbnbnbnbnb", 190.77, 165.29),
}


def case(name):
    both_ways = [{"direction": "forward"}, {"direction": "backward"}]
    sections = [
        {"name": f"S{n}", "run": 1.02, "kind": "siding", "tracks": both_ways}
        if n % 2
        else {"name": f"S{n}", "run": RUNS[n // 2]}
        for n in range(19)
    ]
    ends = {"o": {"from": "S0", "to": "S18"}, "i": {"from": "S18", "to": "S0"}}
    ways, kinds, _, _ = CASES[name]
    return {
        "network": {"headway": TAIL, "lines": {"main": sections}},
        "classes": {"b": {}, "n": {"no_wait": True}},
        "trains": [{"name": f"T{n}", "class": kinds[n], "depart": 0, **ends[ways[n]]} for n in ORDER],
    }
