"""What comes round on the endless timeline of a long run: closures, maintenance, seasons and tides. Times are minutes.

This is the one place that says how a closure that was written for some weeks goes on for ever.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from ...dispatch.when import When
from ..building.closures import closed_sections
from ..reading.salvage import Tree
from ..scenario import Scenario
from ..schema.chain import WindowSpec
from ..schema.disturbances import happens_once, labelled
from ..schema.times import DAY, TICKS_PER_MINUTE, YEAR, ticks
from ..schema.when import WhenSpec, written_out
from .timetable import services

WEEK = 7 * DAY
SEASONAL = 8 * WEEK
"""What comes round no sooner than this is a season."""
WHOLE_LINE = "the whole line"
_ROUNDING = 1e-6


class Span(NamedTuple):
    """The time for which a scenario is written, and what says so: its `repeat`, its `demand` or its `timetable`."""

    minutes: float
    given_by: str


class Closing(NamedTuple):
    """Closures of the long run that are one piece of work, since they share a name or their times."""

    name: str
    """Empty if none of them has one."""
    places: tuple[int, ...]
    """In the scenario's list, from 0."""
    sections: tuple[str, ...]
    where: str
    """Its sections, in words."""
    when: When

    @property
    def called(self) -> str:
        return f"the closure '{self.name}'" if self.name else f"the closures of {self.where}"


def span_of(scenario: Scenario) -> Span:
    if scenario.spec.repeat:
        return Span(scenario.spec.repeat, "repeat")
    if scenario.fleets:
        return Span(max(fleet.period * fleet.periods for fleet in scenario.fleets), "demand")
    spans = (service.every * ((service.written.count or 1) if service.goes_on else 1) for service in services(scenario))
    return Span(max(spans, default=DAY), "timetable")


def is_short_series(window: WindowSpec, span: Span) -> bool:
    """Such a series keeps its count, and comes again after the span. A longer one goes on at its own interval."""
    return window.every is not None and window.every * (window.count or 1) < span.minutes - _ROUNDING


def lasting(window: WindowSpec, span: Span) -> tuple[WhenSpec, ...]:
    """The times of a closure or of maintenance in the long run. What happens only once has none."""
    if window.every is None or window.start is None:
        return window.when
    count, every = (window.count or 1, span.minutes) if is_short_series(window, span) else (1, window.every)
    starts = ((window.start + repeat * window.every) % every for repeat in range(count))
    return tuple(
        WhenSpec.model_construct(start=start, length=window.end - window.start, every=every) for start in starts
    )


def moved(whens: Sequence[WhenSpec], days: int) -> list[Tree]:
    """As a run has them that begins so many days into the year. Its own `start` moves the months and the dates.

    What comes round sooner than a season keeps its times, and so its place in the timetable.
    """
    return written_out([_from_day(when, days) for when in whens])


def _from_day(when: WhenSpec, days: int) -> WhenSpec:
    if when.every is None:
        return when
    start = (when.start or 0) - (days * DAY if when.every >= SEASONAL else 0)
    return when.model_copy(update={"start": start % when.every})


def windows(specs: Iterable[WindowSpec], span: Span, days: int) -> list[Tree]:
    """The entries of closures or of maintenance in the file of a long run."""
    return [
        spec.model_dump(exclude=set(WindowSpec.model_fields), exclude_defaults=True) | {"when": moved(whens, days)}
        for spec in specs
        if (whens := lasting(spec, span))
    ]


def closings(scenario: Scenario) -> list[Closing]:
    """Those without a name that shut the same sections are one too, such as a closure for each weekday."""
    if scenario.network is None or not scenario.problem.closures:
        return []
    span, specs = span_of(scenario), scenario.spec.closures
    whens = {
        place: when for place, spec in enumerate(specs) if (when := scenario.calendar.when(lasting(spec, span))).parts
    }
    sections = {place: closed_sections(specs[place], scenario.network) for place in whens}
    groups: list[tuple[set[object], list[int]]] = []
    for place, when in whens.items():
        marks, places = {specs[place].name or frozenset(sections[place]), frozenset(when.parts)}, [place]
        for group in [group for group in groups if group[0] & marks]:
            groups.remove(group)
            marks, places = marks | group[0], [*group[1], *places]
        groups.append((marks, sorted(places)))
    found = []
    for places in sorted(places for _, places in groups):
        name = " and ".join(dict.fromkeys(name for place in places if (name := specs[place].name)))
        shut = tuple(dict.fromkeys(section for place in places for section in sections[place]))
        when = When.any_of(whens[place] for place in places)
        found.append(Closing(name, tuple(places), shut, _where(scenario, shut), when))
    return found


def _where(scenario: Scenario, sections: Sequence[str]) -> str:
    if sections[1:] and set(sections) >= set(scenario.line_sections()):
        return WHOLE_LINE
    named = [*sections[:2], f"{len(sections) - 2} more sections"] if sections[3:] else list(sections)
    return " and ".join(filter(None, [", ".join(named[:-1]), named[-1]]))


def _all_whens(scenario: Scenario) -> Iterator[WhenSpec]:
    spec, span = scenario.spec, span_of(scenario)
    for window in (*spec.closures, *(window for port in spec.ports.values() for window in port.maintenance)):
        yield from lasting(window, span)
    for port in spec.ports.values():
        yield from port.sailing
    for train in scenario.timetable:
        yield from train.when
    for label, disturbance in labelled(scenario.disturbances):
        if not (happens_once(disturbance) or label in scenario.without):
            yield from disturbance.when


def _period(when: WhenSpec) -> float:
    """Weekdays fall on the same dates only after seven years, but one year is much like the next."""
    return when.every or (YEAR if when.months or when.dates else WEEK if when.weekdays else DAY)


def periods(scenario: Scenario) -> set[float]:
    """The times after which its closures, its maintenance and all else with a `when` come round."""
    return set(map(_period, _all_whens(scenario)))


def has_months(scenario: Scenario) -> bool:
    """Whether anything depends on the month or the date."""
    return YEAR in periods(scenario)


def is_tied_to_its_start(scenario: Scenario) -> bool:
    """A timetable or a demand that spans a season is written from time 0, so its run cannot begin on another day."""
    spans = [service.every for service in services(scenario)]
    spans += [fleet.period for fleet in scenario.fleets if not fleet.releases_evenly]
    return any(span >= SEASONAL for span in spans)


def end_of_quiet_season(scenarios: Sequence[Scenario]) -> float:
    """When the longest stretch without any season ends. A backlog from the last one is then at its smallest."""
    seasonal = [[when for when in _all_whens(scenario) if _period(when) >= SEASONAL] for scenario in scenarios]
    period = ticks(max((_period(when) for whens in seasonal for when in whens), default=0))
    season = When.any_of(
        scenario.calendar.when(tuple(whens)) for scenario, whens in zip(scenarios, seasonal, strict=True)
    )
    spells = list(season.spells(0, 3 * period))
    gaps = [(start - end, start) for (_, end), (start, _) in pairwise(spells) if start >= period]
    return max(gaps, key=lambda gap: gap[0])[1] % period / TICKS_PER_MINUTE if gaps else 0
