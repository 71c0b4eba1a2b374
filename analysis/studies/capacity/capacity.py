"""How full is each stretch, how much does the whole line sustain, and which place holds it back?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from ....scenarios.errors import InputError
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ...experiments.running.case import Case
from ...experiments.running.outcome import Outcome
from ...experiments.running.runner import Runner
from ...experiments.searching.evidence import EFFORT, affordable
from ...experiments.searching.limit import Limit
from ...experiments.searching.methods import whole_run
from ...experiments.searching.use import Use, use_in
from ..shared.misleading import note_if_misleading
from .traffic import Level, Search, WithFleets, WithTimetable

_REPLICATIONS, _SLOWER_BY_SECTION = 10, 10


@dataclass(frozen=True)
class Capacity:
    option: Case
    runs: Sequence[Outcome]
    use: Use
    kept_up: Scenario | None = None
    """The scenario whose traffic was raised, if it could be."""
    levels: Sequence[Level] = ()
    most: Level | None = None
    limit: Limit | None = None

    @property
    def bottleneck(self) -> str | None:
        """The fullest place, where none could be tried."""
        if self.limit and self.limit.binding:
            return self.limit.binding[0].place
        return self.use.stretches[0].sections[0] if self.use.stretches else None


def rated(runner: Runner, policy: DispatcherSpec) -> Iterator[Capacity]:
    base = runner.base
    option = Case(base.name, base, policy, replace(whole_run(runner, knock_on=False), by_section=True))
    runner.expect(120 if option.is_random else 30)
    runs = runner.runs([option], range(min(2, runner.settings.replications or 2)))[0]
    count = max(2, min(_REPLICATIONS, affordable(option, runs, EFFORT * option.slowness / _SLOWER_BY_SECTION)))
    runs = runner.runs([option], range(runner.settings.replications or count))[0]
    yield (found := Capacity(option, runs, use_in(base, runs)))
    note_if_misleading(runner, option, runs, "makespan")
    if base.tree is None or policy.target == "plan" or not found.use.stretches or not found.use.stretches[0].used:
        return
    # So much traffic may be past the limits of a scenario.
    with suppress(InputError):
        search: Search = WithFleets(runner, option) if base.trips else WithTimetable(runner, option, found.use)
        most = search.most()
        yield (found := replace(found, kept_up=search.scenario, most=most, levels=sorted(search.levels.values())))
        yield replace(found, limit=search.bottleneck())
