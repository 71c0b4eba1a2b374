"""Who has which track when."""

from collections import Counter
from typing import Any

from ...scenarios.scenario import Scenario
from ...sim.record import Record
from .stays import Stays, wait_in_words
from .style import BLUE, ORANGE, SKY, Chart, Clock, layout, rows_axis, text

MOST_ROWS = 80
_ROW_PIXELS = 14


def chart(scenario: Scenario, record: Record, stays: Stays) -> Chart:
    problem, clock = record.problem, Clock(scenario)
    spans: list[tuple[str, int, int, int, str]] = []
    for number, (train, own) in enumerate(zip(problem.trains, stays.by_train, strict=True)):
        for stay, following in zip(own, [*own[1:], None], strict=False):
            operation, name = stay.operation, text(train.name)
            why = "<br>".join(text(wait_in_words(record, row, clock.unit)) for row in stay.waits[:3]) or name
            for resource, release, _ in operation.uses:
                state = "running or working" if resource in operation.places else "tail clearing"
                spans += [
                    (state, resource, stay.start, stay.done, name),
                    ("blocked", resource, stay.done, stay.end, why),
                ]
                if following is None or all(use.resource != resource for use in following.operation.uses):
                    clear = record.late_clears.get((number, resource, stay.end), stay.end + release)
                    spans.append(("tail clearing", resource, stay.end, clear, name))
    held: Counter[int] = Counter()
    for _, resource, start, end, _ in spans:
        held[resource] += end - start
    shown = sorted(resource for resource, _ in held.most_common(MOST_ROWS))
    row_of = {resource: row for row, resource in enumerate(shown)}
    data = []
    for state, colour in (("running or working", BLUE), ("blocked", ORANGE), ("tail clearing", SKY)):
        trace: dict[str, Any] = {"x": [], "y": [], "hovertext": []}
        for own, resource, start, end, hover in spans:
            if own == state and end > start and resource in row_of:
                trace["x"] += [clock.x(start), clock.x(end), None]
                trace["y"] += [row_of[resource], row_of[resource], None]
                trace["hovertext"] += [hover, hover, ""]
        line = {"color": colour, "width": _ROW_PIXELS - 6}
        data.append({"type": "scatter", "mode": "lines", "name": state, "line": line, "hoverinfo": "text", **trace})
    tracks = Counter(resource.section for resource in problem.resources)
    names = [
        f"{own.section} /{own.track}" if tracks[own.section] > 1 else own.section
        for own in (problem.resources[n] for n in shown)
    ]
    x, y = clock.axis(stays.first, stays.last, stays.window), rows_axis(names) | {"tickfont": {"size": 11}}
    note = (
        "Blocked is the time that a train stands on a track after its work there; tail clearing includes the headway."
    )
    note += f" Only the {len(shown)} busiest of {len(held)} tracks are drawn." if len(shown) < len(held) else ""
    note += f" Only the time up to {clock.words(stays.last)} is drawn." if stays.is_cut else ""
    figure = {"data": data, "layout": layout(x, y, 170 + (_ROW_PIXELS + 1) * max(6, len(shown)), showlegend=True)}
    return Chart("Track occupation", note, {"": figure})
