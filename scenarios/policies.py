"""A dispatcher as the user names it, with its options, and how each run gets a fresh one from that."""

import inspect
import pickle
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ..dispatch.dispatchers import finding, rules
from ..dispatch.dispatchers.protocol import Dispatcher, describe_exception
from ..dispatch.dispatchers.views import DispatcherError
from ..dispatch.plan import Plan
from .errors import InputError, Mistakes, spelt, suggestion
from .reading.confinement import about_to_find_code
from .scenario import Scenario
from .schema.dispatchers import OPTIONS
from .schema.fields import validate

_OPTION = re.compile(r"[:,]\s*([A-Za-z_]\w*)=")


class Policy:
    """A dispatcher with its options. Each run gets a fresh dispatcher from it.

    `dispatcher` is a name, `file.py:name`, a rule function or a dispatcher class. A name may carry options, as in
    `rolling:horizon=4h,effort=2`. `label` is its name in results.
    """

    def __init__(self, dispatcher: str | Callable[..., Any], /, *, label: str | None = None, **options: Any) -> None:
        target, bound = dispatcher, []
        if isinstance(dispatcher, str):
            name, *written = _OPTION.split(dispatcher)
            target, options = name.strip(), dict(zip(written[::2], written[1::2], strict=True)) | options
        else:
            name = getattr(code := finding.innermost(dispatcher), "__name__", type(code).__name__)
        if isinstance(dispatcher, partial):
            bound = [*map(str, dispatcher.args), *(f"{key}={value}" for key, value in dispatcher.keywords.items())]
        written_label = options.pop("label", None)
        shown = ",".join([*bound, *(f"{key}={value}" for key, value in options.items())])
        self.label: str = label or written_label or name.strip() + (f":{shown}" if shown else "")
        self.internal = target, options

    def __repr__(self) -> str:
        return f"Policy({self.label!r})"


FORESIGHT = (
    "The dispatcher hindsight knows every disturbance in advance, as no real one can, so use its figures only as a "
    "yardstick. It is a search and no proof, so a better way to dispatch may exist."
)
AnyDispatcher = str | Policy | Dispatcher | Callable[..., Any]


def right_of_way_left_out(scenario: Scenario, planner: str) -> list[str]:
    """A warning, if any class has right of way."""
    if not scenario.problem.has_right_of_way:
        return []
    return [
        f"{planner} does not keep to 'right_of_way'. It orders trains by what their delay costs, and may stop a train "
        "that has the right. To keep to it, run the railway under a rule such as fcfs, or under rollout."
    ]


class DispatcherSpec(NamedTuple):
    target: str | Callable[..., Any] | finding.InFile
    options: dict[str, Any]
    label: str

    @classmethod
    def of(cls, dispatcher: AnyDispatcher | None, scenario: Scenario) -> "DispatcherSpec":
        """For the dispatcher, or else for the scenario's own. A later edit to a user's file does not reach it."""
        chosen: Any = scenario.dispatcher if dispatcher is None else dispatcher
        policy = chosen if isinstance(chosen, Policy) else Policy(chosen)
        target, options = policy.internal
        if isinstance(target, str):
            about_to_find_code(target)
        with explained():
            file = finding.InFile.named(target) if isinstance(target, str) else None
        if file is not None:
            return cls(file, {key: finding.typed(value) for key, value in options.items()}, policy.label)
        if isinstance(target, str) and target not in OPTIONS:
            name = spelt(target, {*OPTIONS, *scenario.dispatchers, *finding.installed()})
            return cls(name, options, re.sub(rf"^{re.escape(target)}(?=:|$)", lambda _: name, policy.label))
        return cls(target, options, policy.label)

    def is_fixed_rule(self, scenario: Scenario) -> bool:
        """Whether it is known to decide the same way in every replication."""
        name = self.target if isinstance(self.target, str) else ""
        return scenario.dispatchers.get(name, {}).get("use", name) in {*rules.RULES, "plan"} - {"random"}

    def is_rule(self, scenario: Scenario) -> bool:
        """Whether it is one of the built-in rules, which need no Python during a run."""
        name = self.target if isinstance(self.target, str) else ""
        return scenario.dispatchers.get(name, {}).get("use", name) in rules.RULES

    def has_foresight(self, scenario: Scenario) -> bool:
        name = self.target if isinstance(self.target, str) else ""
        return scenario.dispatchers.get(name, {}).get("use", name) == "hindsight"

    def ignores_right_of_way(self, scenario: Scenario) -> list[str]:
        """A warning, if it follows a plan on a railway with right of way."""
        name = self.target if isinstance(self.target, str) else ""
        follows_plan = self.looks_ahead(scenario) and scenario.dispatchers.get(name, {}).get("use", name) != "rollout"
        return right_of_way_left_out(scenario, f"The dispatcher {self.label}") if follows_plan else []

    def looks_ahead(self, scenario: Scenario) -> bool:
        is_ours = isinstance(self.target, str) and self.target in {*OPTIONS, *scenario.dispatchers}
        return is_ours and not self.is_rule(scenario)

    def packed(self) -> bytes:
        """For another process or machine, which may not have the user's code.

        A file goes as it was loaded, with whatever it read meanwhile. If it imports others, whose names it may set, or
        holds what cannot be copied, its source goes instead, and is loaded for each run.
        """
        from ..dispatch.dispatchers.packing import by_value

        if isinstance(self.target, finding.InFile) and len(self.target.file.sources) == 1:
            with suppress(Exception):
                return by_value(self._replace(target=self.target.load()), self.target.file.name)
        try:
            return by_value(self, getattr(finding.innermost(self.target), "__module__", "") or "")
        except Exception as error:
            raise DispatcherError(
                f"Dispatcher '{self.label}' cannot be sent to the workers: {error}. Give it as file.py:name."
            ) from None

    @staticmethod
    def unpacked(packed: bytes) -> "DispatcherSpec":
        try:
            return pickle.loads(packed)
        except Exception as error:
            raise DispatcherError(
                f"A worker cannot load the dispatcher: it {describe_exception(error)}. "
                "Install there what it imports, or give it as file.py:name."
            ) from error

    def fingerprint(self) -> str:
        """Changes with the options, and with the files that hold a user's code."""
        target, options = self.target, sorted(self.options.items())
        if isinstance(target, finding.InFile):
            return f"{target.attribute}/{options}/{[source.code for source in target.file.sources.values()]}"
        if isinstance(target, str):
            return f"{target}/{options}"
        code = finding.innermost(target)
        code = code if inspect.isclass(code) or inspect.isfunction(code) else type(code)
        try:
            source = Path(inspect.getfile(code)).read_text(encoding="utf-8", errors="replace")
        except (OSError, TypeError):
            source = ""
        # Two closures, or two objects of one class, share their source and differ only in what they hold.
        holds = code is not target or getattr(target, "__closure__", None) or "<" in code.__qualname__ or not source
        return f"{code.__qualname__}/{options}/{source}/{self.packed() if holds else ''}"

    def build(self, scenario: Scenario, plan: Plan | None = None) -> rules.ReadyDispatcher:
        target, options = self.target, self.options
        if isinstance(target, str) and target in scenario.dispatchers:
            options = dict(scenario.dispatchers[target]) | options
            target = options.pop("use")
        if plan is not None and target != "plan":
            raise InputError(f"only the dispatcher 'plan' follows a given plan, not '{self.label}'. Leave one out.")
        if isinstance(target, str) and target in OPTIONS:
            checked = validate(OPTIONS[target], options, Mistakes(f"dispatcher '{self.label}'"))
            return finding.built_in(target, checked.model_dump(), scenario.ticks_per_minute, plan)
        with explained():
            if isinstance(target, finding.InFile):
                target = target.load()
            elif isinstance(target, str):
                target = finding.find(target, [*OPTIONS, *scenario.dispatchers])
                options = {key: finding.typed(value) for key, value in options.items()}
        return finding.users_own(target, options, self.label)


@contextmanager
def explained() -> Iterator[None]:
    try:
        yield
    except finding.NotFoundError as error:
        mend = "" if error.known is None else suggestion(error.name, error.known)
        raise InputError(" ".join(filter(None, (str(error), mend, error.advice)))) from None
