"""One thing under study: a railway, its edits, a draw of its uncertain inputs, a dispatcher, and a method."""

import hashlib
import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

from ....scenarios.disturbances.draws import Draws
from ....scenarios.errors import Mistakes
from ....scenarios.policies import DispatcherSpec
from ....scenarios.scenario import Scenario
from ....scenarios.uncertain.inputs import drawn
from ....scenarios.variants import Edit, edited, with_demand_of
from ....sim.record.record import Record
from ....sim.runs import simulate
from .outcome import Outcome

Play = Callable[[Scenario, int, int], Record]
"""Simulates a replication of a scenario, up to a time. It raises DispatcherError if the run cannot go on."""

LOOKING_AHEAD = 200
"""About how many times as long a run takes under a dispatcher that looks ahead."""


class Method(Protocol):
    """A way to load a scenario, run it and measure it. Its `repr` tells it from any other."""

    def is_random(self, scenario: Scenario) -> bool: ...

    def prepare(self, scenario: Scenario, play: Play) -> Callable[[int], Outcome]:
        """A function that makes the replication of that number."""
        ...


class Draw(NamedTuple):
    """Values of the uncertain inputs, by their names. Draws with other numbers meet other incidents."""

    number: int
    values: tuple[tuple[str, float], ...]


class Packed(NamedTuple):
    """A case on its way to a worker. Many share one railway, which a worker unpacks once."""

    railway: bytes
    edits: bytes
    keeps_demand: bool
    policy: bytes
    method: bytes
    draw: Draw | None


def _packed(railway: Scenario) -> bytes:
    """Copies of a scenario may share its memo, so the bytes are kept with the one that they are of."""
    if railway.memo.get("packed", (None,))[0] is not railway:
        railway.memo["packed"] = railway, pickle.dumps(railway)
    return railway.memo["packed"][1]


def with_edits(railway: Scenario, edits: tuple[Edit, ...], keeps_demand: bool) -> Scenario:
    if not edits:
        return railway
    changed = edited(railway, edits, railway.name, Mistakes(railway.name))
    changed = with_demand_of(railway, changed) if keeps_demand else changed
    return changed.leaving_out(*sorted(railway.without)) if railway.without else changed


def with_draw(railway: Scenario, draw: Draw | None) -> Scenario:
    return railway if draw is None else drawn(railway, dict(draw.values))


@dataclass(frozen=True, eq=False)
class Case:
    """The edits are made where the case is run, so a study can ask for hundreds without building any."""

    label: str
    railway: Scenario
    policy: DispatcherSpec
    method: Method
    edits: tuple[Edit, ...] = ()
    keeps_demand: bool = False
    """Each mine's demand in tonnes stays as it was before the edits, whatever its trains then carry."""
    draw: Draw | None = None

    def __post_init__(self) -> None:
        self.policy.build(self.railway)

    @cached_property
    def scenario(self) -> Scenario:
        """With the edits. To ask for it builds it in this process, and raises InputError if that cannot be done."""
        return with_draw(with_edits(self.railway, self.edits, self.keeps_demand), self.draw)

    def edited(self, label: str, *edits: Edit) -> "Case":
        """With more edits. One that sets the railway's dispatcher replaces the case's too."""
        named = [str(edit.to) for edit in edits if edit.path == "dispatcher"]
        policy = DispatcherSpec.of(named[-1], self.railway) if named else self.policy
        return replace(self, label=label, policy=policy, edits=(*self.edits, *edits))

    def first_run(self, seed: int) -> Record:
        return simulate(Draws(self.scenario, seed), self.policy.build(self.scenario), self.policy.label)

    @cached_property
    def key(self) -> str:
        edits = [edit.model_dump(exclude_unset=True) for edit in self.edits]
        parts = self.railway.fingerprint, edits, self.keeps_demand and bool(edits), self.policy.fingerprint()
        return hashlib.sha256(repr((*parts, self.method, self.draw)).encode()).hexdigest()[:24]

    @cached_property
    def packed(self) -> Packed:
        edits, method = pickle.dumps(self.edits), pickle.dumps(self.method)
        return Packed(_packed(self.railway), edits, self.keeps_demand, self.policy.packed(), method, self.draw)

    @cached_property
    def is_random(self) -> bool:
        """Whether one replication can differ from another."""
        if self.method.is_random(self.railway) or not self.policy.is_fixed_rule(self.railway):
            return True
        return any(map(_may_bring_chance, self.edits)) and self.method.is_random(self.scenario)

    @property
    def slowness(self) -> int:
        """About how many times as long its dispatcher makes a run take as a built-in rule does."""
        return (
            LOOKING_AHEAD if self.policy.looks_ahead(self.railway) else 1 if self.policy.is_rule(self.railway) else 10
        )


def _may_bring_chance(edit: Edit) -> bool:
    """Only a mapping or a list can hold a distribution, but a plain number can be a disturbance's probability."""
    path = edit.path or edit.remove or ""
    return isinstance(edit.to or edit.item, dict | list) or path.startswith("disturbances")
