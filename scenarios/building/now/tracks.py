"""Choose the tracks that `now` leaves open, so that the trains can get clear if any choice lets them."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice, product

from ...errors import InputError, KeyPath
from ...scenario import Scenario
from ...schema.scenario import ScenarioSpec

_MOST_CHOICES = 64


def on_tracks_that_work(scenario: Scenario, spec: ScenarioSpec, build: Callable[[ScenarioSpec], Scenario]) -> Scenario:
    """The scenario itself, unless its trains are stuck on the tracks that they were given, and not on others."""
    if not scenario.now.open_choices or (stuck := _stuck(scenario)) is None:
        return scenario
    # The last rows change fastest, so those of the trains that are stuck come last.
    choices = sorted(scenario.now.open_choices.items(), key=lambda choice: choice[1][0] in stuck)
    for chosen in islice(product(*([None, *tracks] for _, (_, tracks) in choices)), 1, _MOST_CHOICES):
        with suppress(InputError):
            other = build(_with_tracks(spec, {path: track for (path, _), track in zip(choices, chosen, strict=True)}))
            if _stuck(other) is None:
                return other
    return scenario


def _stuck(scenario: Scenario) -> list[str] | None:
    """The trains for which the guard finds no way out, if there are such."""
    from ....dispatch.guard.safety import Safety

    problem = scenario.problem
    safety = Safety(problem)
    return (
        None
        if safety.start(dict.fromkeys(problem.on_line(), 0))
        else [problem.trains[n].name for n in safety.culprits()]
    )


def _with_tracks(spec: ScenarioSpec, tracks: dict[KeyPath, int | None]) -> ScenarioSpec:
    assert spec.now is not None
    rows = {
        key: tuple(
            row.model_copy(update={"track": tracks.get(("now", key, place)) or row.track})
            for place, row in enumerate(getattr(spec.now, key))
        )
        for key in ("trains", "consists")
    }
    return spec.model_copy(update={"now": spec.now.model_copy(update=rows)})
