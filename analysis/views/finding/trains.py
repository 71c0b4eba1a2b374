"""A finding's trains over time and distance."""

from collections.abc import Iterator
from typing import Any

from ....scenarios.scenario import Scenario
from ...findings.charts import Passing, TrainGraph, TrainLine
from ..run.string_line import Scale, corridors, distance_layout
from ..style import BLACK, BLUE, COLOURS, Clock, Figure, text

_MOST_CORRIDORS = 4
_GROUP_COLOURS = (BLACK, BLUE, *COLOURS[1:6])


def drawn(chart: TrainGraph, scenario: Scenario) -> dict[str, Figure]:
    ways = list(corridors(scenario).items())[:_MOST_CORRIDORS]
    return {name: _figure(chart, scenario, Scale(scenario, sections)) for name, sections in ways}


def _pieces(line: TrainLine, scale: Scale) -> Iterator[list[tuple[Passing, float]]]:
    """Each part of its way that lies on the corridor, with the distances."""
    pieces: list[list[Passing]] = [[]]
    for passing in line.passings:
        if passing.section in scale.place:
            pieces[-1].append(passing)
        elif pieces[-1]:
            # It turns off the corridor, or ends, in the last section that it had there.
            pieces[-1].append(passing._replace(section=pieces[-1][-1].section, share=max(0.5, pieces[-1][-1].share)))
            pieces.append([])
    for piece in (piece for piece in pieces if piece[1:]):
        places, distances = [scale.place[passing.section] for passing in piece], []
        for n, (passing, place) in enumerate(zip(piece, places, strict=True)):
            before = next((other for other in reversed(places[:n]) if other != place), None)
            after = next((other for other in places[n:] if other != place), place + 1)
            is_forward = after > place if before is None else before < place
            start, end = scale.edges[place : place + 2]
            distances.append(start + (end - start) * (passing.share if is_forward else 1 - passing.share))
        yield list(zip(piece, distances, strict=True))


def _figure(chart: TrainGraph, scenario: Scenario, scale: Scale) -> Figure:
    clock, minute, data, names = Clock(scenario), scenario.ticks_per_minute, [], []
    groups, in_legend = list(dict.fromkeys(line.group for line in chart.lines)), {""}

    def hover(train: str, at: Passing) -> str:
        words = f"{text(train)}<br>{text(at.section)}: {clock.words(at.time * minute)}"
        if at.early is None or at.late is None or at.early == at.late:
            return words
        return f"{words}<br>between {clock.words(at.early * minute)} and {clock.words(at.late * minute)}"

    for number, line in enumerate(chart.lines):
        colour = _GROUP_COLOURS[groups.index(line.group) % len(_GROUP_COLOURS)] if line.group else COLOURS[number % 6]
        for piece in _pieces(line, scale):
            x, y = [clock.x(at.time * minute) for at, _ in piece], [round(distance, 3) for _, distance in piece]
            trace: dict[str, Any] = {"type": "scatter", "mode": "lines", "name": text(line.group or line.train)}
            trace |= {"legendgroup": trace["name"], "showlegend": False}
            if any(at.early != at.late for at, _ in piece):
                ends = [*(at.early for at, _ in piece), *(at.late for at, _ in reversed(piece))]
                band = {"fill": "toself", "fillcolor": colour, "opacity": 0.15, "line": {"width": 0}}
                x_band = [clock.x((end or 0) * minute) for end in ends]
                data.append(trace | band | {"x": x_band, "y": y + y[::-1], "hoverinfo": "skip"})
            trace |= {"x": x, "y": y, "line": {"color": colour, "width": 1.5}, "hoverinfo": "text"}
            trace |= {"hovertext": [hover(line.train, at) for at, _ in piece]}
            data.append(trace | {"showlegend": line.group not in in_legend})
            in_legend.add(line.group)
            if not line.group:
                at = min(len(piece) - 1, 1 + number % 3)
                middle = (piece[at - 1][0].time + piece[at][0].time) / 2
                names.append(
                    {"x": clock.x(middle * minute), "y": (y[at - 1] + y[at]) / 2, "text": text(line.train),
                     "showarrow": False, "font": {"size": 11}, "bordercolor": colour, "borderpad": 1,
                     "bgcolor": "rgba(255, 255, 255, 0.85)"}
                )  # fmt: skip
    times = [time for line in chart.lines for at in line.passings for time in (at.time, at.late or at.time)] or [0]
    span = (round(minutes * minute) for minutes in (min(times), max(times), 60 * chart.hours_shown))
    figure = distance_layout(data, scale, clock.axis(*span))
    figure["layout"] |= {"annotations": names, "meta": {"hides_overlaps": True}}
    return figure
