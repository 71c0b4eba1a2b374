"""A dispatcher as the user names it, with its options, and how each run gets a fresh one from that."""

import inspect
import pickle
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from ..dispatch.dispatchers import finding, rules
from ..dispatch.dispatchers.protocol import Dispatcher, DispatcherError
from ..dispatch.plan import Plan
from .errors import InputError, Mistakes, suggestion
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
        target = dispatcher
        if isinstance(dispatcher, str):
            name, *written = _OPTION.split(dispatcher)
            target, options = name.strip(), dict(zip(written[::2], written[1::2], strict=True)) | options
        else:
            name = getattr(dispatcher, "__name__", type(dispatcher).__name__)
        written_label = options.pop("label", None)
        shown = ",".join(f"{key}={value}" for key, value in options.items())
        self.label: str = label or written_label or name.strip() + (f":{shown}" if shown else "")
        self.internal = target, options

    def __repr__(self) -> str:
        return f"Policy({self.label!r})"


AnyDispatcher = str | Policy | Dispatcher | Callable[..., Any]


class Recipe(NamedTuple):
    target: str | Callable[..., Any]
    options: dict[str, Any]
    label: str

    @classmethod
    def of(cls, dispatcher: AnyDispatcher | None, scenario: Scenario) -> "Recipe":
        """For the dispatcher, or else for the scenario's own."""
        chosen: Any = scenario.dispatcher if dispatcher is None else dispatcher
        policy = chosen if isinstance(chosen, Policy) else Policy(chosen)
        return cls(*policy.internal, policy.label)

    def is_fixed_rule(self, scenario: Scenario) -> bool:
        """Whether it is known to decide the same way in every replication."""
        name = self.target if isinstance(self.target, str) else ""
        return scenario.dispatchers.get(name, {}).get("use", name) in {*rules.RULES, "plan"} - {"random"}

    def looks_ahead(self, scenario: Scenario) -> bool:
        return isinstance(self.target, str) and self.target in {*OPTIONS, *scenario.dispatchers} - set(rules.RULES)

    def resolved(self) -> "Recipe":
        """The same with a user's file loaded, so that it does not depend on where it runs."""
        file, _, attribute = self.target.rpartition(":") if isinstance(self.target, str) else ("", "", "")
        if not file.endswith(".py"):
            return self
        options = {key: finding.typed(value) for key, value in self.options.items()}
        with _explained():
            return Recipe(finding.from_file(Path(file), attribute), options, self.label)

    def packed(self) -> bytes:
        """For another process or machine, which may not have the user's code."""
        import cloudpickle

        policy = self.resolved()
        module = sys.modules.get(getattr(policy.target, "__module__", None) or "meetpass")
        own = module and not module.__name__.startswith("meetpass.") and module.__name__ not in ("meetpass", "__main__")
        if own and "site-packages" not in (getattr(module, "__file__", None) or "site-packages"):
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(policy)
        except (TypeError, pickle.PicklingError) as error:
            raise DispatcherError(f"Dispatcher '{self.label}' cannot be sent to the workers: {error}.") from None

    def fingerprint(self) -> str:
        """Changes with the options, and with the file that holds a user's code."""
        target = self.resolved().target
        if isinstance(target, str):
            return f"{target}/{sorted(self.options.items())}"
        code = target if inspect.isclass(target) or inspect.isfunction(target) else type(target)
        try:
            source = Path(inspect.getfile(code)).read_text(encoding="utf-8", errors="replace")
        except (OSError, TypeError):
            source = ""
        # Two closures, or two objects of one class, share their source and differ only in what they hold.
        holds = code is not target or getattr(target, "__closure__", None) or "<" in code.__qualname__ or not source
        return f"{code.__qualname__}/{sorted(self.options.items())}/{source}/{self.packed() if holds else ''}"

    def build(self, scenario: Scenario, plan: Plan | None = None) -> Dispatcher:
        target, options = self.target, self.options
        if isinstance(target, str) and target in scenario.dispatchers:
            options = dict(scenario.dispatchers[target]) | options
            target = options.pop("use")
        if plan is not None and target != "plan":
            raise InputError(f"only the dispatcher 'plan' follows a given plan, not '{self.label}'. Leave one out.")
        if isinstance(target, str) and target in OPTIONS:
            checked = validate(OPTIONS[target], options, Mistakes(f"dispatcher '{self.label}'"))
            return finding.built_in(target, checked.model_dump(), scenario.ticks_per_minute, plan)
        if isinstance(target, str):
            with _explained():
                target = finding.find(target, [*OPTIONS, *scenario.dispatchers])
            options = {key: finding.typed(value) for key, value in options.items()}
        return finding.users_own(target, options, self.label)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except finding.NotFoundError as error:
        mend = "" if error.known is None else suggestion(error.name, error.known)
        raise InputError(" ".join(filter(None, (str(error), mend, error.advice)))) from None
