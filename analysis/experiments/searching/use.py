"""How full each stretch and each section is, over several runs. It shows what is worth trying, and no more."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from ....scenarios.scenario import Scenario
from ..measuring.stretches import stretches
from ..running.outcome import Outcome


class SectionUse(NamedTuple):
    section: str
    tracks: int
    trains_a_day: float
    capacity_a_day: float | None
    used: float
    occupied: float
    delay_caused: float


class StretchUse(NamedTuple):
    first: str
    last: str
    capacity_a_day: float | None
    trains_a_day: float
    used: float
    sections: Sequence[str]
    """The one that trains need longest comes first."""


class Use(NamedTuple):
    """The fullest first."""

    stretches: list[StretchUse]
    sections: dict[str, SectionUse]


def use_in(base: Scenario, runs: Sequence[Outcome]) -> Use:
    day, runs = base.problem.units(1440 * base.ticks_per_minute), [run for run in runs if run.sections]

    def totals(of_each_run: Iterable[Mapping[str, float]]) -> Counter[str]:
        total: Counter[str] = Counter()
        for times in of_each_run:
            total.update(times)
        return total

    def rates(total: Counter[str], needed: str) -> tuple[float, float | None, float]:
        trains, share = day * total["trains"] / total["span"], total[needed] / (total["open"] or total["span"])
        return round(trains, 6), round(trains / share, 6) if share else None, round(100 * share, 6)

    sections = []
    for name, tracks in base.problem.tracks_of().items():
        if tracks and (total := totals(run.sections[name] for run in runs))["trains"] and total["span"]:
            held, caused = rates(total, "held")[2], round(total["delay_caused"] / len(runs), 6)
            sections.append(SectionUse(name, len(tracks), *rates(total, "needed"), held, caused))
    by_name, found = {use.section: use for use in sorted(sections, key=lambda use: -use.used)}, []
    for number, names in enumerate(stretches(base)):
        if (total := totals(run.stretches[number] for run in runs))["trains"] and total["span"]:
            trains, most, used = rates(total, "compressed")
            longest = sorted(names, key=lambda name: -by_name[name].used if name in by_name else 0)
            found.append(StretchUse(names[0], names[-1], most, trains, used, longest))
    return Use(sorted(found, key=lambda use: -use.used), by_name)
