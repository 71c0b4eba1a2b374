"""From a dispatcher's name and options, or a user's function or class, to a dispatcher for one run."""

import importlib.util
import inspect
import pickle
import re
import sys
from collections.abc import Callable
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ..dispatch.dispatchers import rules
from ..dispatch.dispatchers.protocol import Dispatcher, DispatcherError, describe_exception
from ..dispatch.plan import Plan
from .errors import InputError, Mistakes, suggestion
from .fields import validate
from .policy_schema import OPTIONS
from .scenario import Scenario

ENTRY_POINTS = "meetpass.dispatchers"

_OPTION = re.compile(r"[:,]\s*([A-Za-z_]\w*)=")


class Policy:
    """A dispatcher with its options. Each run gets a fresh dispatcher from it.

    `dispatcher` is a name, `file.py:name`, a rule function or a dispatcher class. A name may carry options, as in
    `rolling:horizon=4h,effort=2`. `label` is its name in results.
    """

    def __init__(self, dispatcher: str | Callable[..., Any], /, *, label: str | None = None, **options: Any) -> None:
        self._options = options
        if isinstance(dispatcher, str):
            name, *written = _OPTION.split(dispatcher)
            self._options = dict(zip(written[::2], written[1::2], strict=True)) | options
            self._target: str | Callable[..., Any] = name.strip()
        else:
            self._target, name = dispatcher, getattr(dispatcher, "__name__", type(dispatcher).__name__)
        written_label = self._options.pop("label", None)
        shown = ",".join(f"{key}={value}" for key, value in self._options.items())
        self.label: str = label or written_label or name.strip() + (f":{shown}" if shown else "")

    def __repr__(self) -> str:
        return f"Policy({self.label!r})"

    def _is_fixed_rule(self, scenario: Scenario) -> bool:
        """Whether it is known to decide the same way in every replication."""
        name = self._target if isinstance(self._target, str) else ""
        return scenario.dispatchers.get(name, {}).get("use", name) in {*rules.RULES, "plan"} - {"random"}

    def _looks_ahead(self, scenario: Scenario) -> bool:
        return isinstance(self._target, str) and self._target in {*OPTIONS, *scenario.dispatchers} - set(rules.RULES)

    def _resolved(self) -> "Policy":
        """The same with a user's file loaded, so that it does not depend on where it runs."""
        file, _, attribute = self._target.rpartition(":") if isinstance(self._target, str) else ("", "", "")
        if not file.endswith(".py"):
            return self
        options = {key: _typed(value) for key, value in self._options.items()}
        return Policy(_from_file(Path(file), attribute), label=self.label, **options)

    def _packed(self) -> bytes:
        """For another process or machine, which may not have the user's code."""
        import cloudpickle

        policy = self._resolved()
        module = sys.modules.get(getattr(policy._target, "__module__", None) or "meetpass")
        own = module and not module.__name__.startswith("meetpass.") and module.__name__ not in ("meetpass", "__main__")
        if own and "site-packages" not in (getattr(module, "__file__", None) or "site-packages"):
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(policy)
        except (TypeError, pickle.PicklingError) as error:
            raise DispatcherError(f"Dispatcher '{self.label}' cannot be sent to the workers: {error}.") from None

    def _fingerprint(self) -> str:
        """Changes with the options, and with the file that holds a user's code."""
        target = self._resolved()._target
        if isinstance(target, str):
            return f"{target}/{sorted(self._options.items())}"
        code = target if inspect.isclass(target) or inspect.isfunction(target) else type(target)
        try:
            source = Path(inspect.getfile(code)).read_text(encoding="utf-8", errors="replace")
        except (OSError, TypeError):
            source = ""
        # Two closures, or two objects of one class, share their source and differ only in what they hold.
        holds = code is not target or getattr(target, "__closure__", None) or "<" in code.__qualname__ or not source
        return f"{code.__qualname__}/{sorted(self._options.items())}/{source}/{self._packed() if holds else ''}"

    def _build(self, scenario: Scenario, plan: Plan | None = None) -> Dispatcher:
        target, options = self._target, self._options
        if isinstance(target, str) and target in scenario.dispatchers:
            options = dict(scenario.dispatchers[target]) | options
            target = options.pop("use")
        if plan is not None and target != "plan":
            raise InputError(f"only the dispatcher 'plan' follows a given plan, not '{self.label}'. Leave one out.")
        if isinstance(target, str) and target in OPTIONS:
            checked = validate(OPTIONS[target], options, Mistakes(f"dispatcher '{self.label}'"))
            return _built_in(target, checked.model_dump(), scenario.ticks_per_minute, plan)
        if isinstance(target, str):
            target, options = _find(target, scenario), {key: _typed(value) for key, value in options.items()}
        return _users_own(target, options, self.label)


def _built_in(name: str, options: dict[str, Any], ticks_per_minute: int, plan: Plan | None) -> Dispatcher:
    if name in rules.RULES:
        return rules.RULES[name]()
    from ..dispatch.lookahead.fixed import FixedPlan
    from ..dispatch.lookahead.rolling import RollingHorizon

    if name == "plan":
        return FixedPlan(plan, **options)
    times: dict[str, Any] = {
        key: options[key] and max(1, round(options[key] * ticks_per_minute)) for key in ("horizon", "period")
    }
    method = {"reinsert": "insert", "tabu": "tabu"}.get(name) or options["method"]
    return RollingHorizon(method, times["horizon"], times["period"], options["effort"], options["objective"])


def _typed(value: Any) -> Any:
    """An option from the command line is a number if it looks like one."""
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            return kind(value)
        except ValueError:
            continue
    return value


def _find(name: str, scenario: Scenario) -> Any:
    file, _, attribute = name.rpartition(":")
    if name.endswith(".py"):
        raise InputError(f"{name}: say which function or class to use, as in {name}:my_rule.")
    if file.endswith(".py"):
        return _from_file(Path(file), attribute)
    installed = entry_points(group=ENTRY_POINTS)
    if name not in installed.names:
        known = [*OPTIONS, *scenario.dispatchers, *sorted(installed.names)]
        raise InputError(f"unknown dispatcher '{name}'. {suggestion(name, known)} Your own is given as file.py:name.")
    try:
        return installed[name].load()
    except Exception as error:
        raise DispatcherError(f"Dispatcher '{name}' cannot be loaded: it {describe_exception(error)}") from error


def _from_file(path: Path, attribute: str) -> Any:
    spec = importlib.util.spec_from_file_location(f"meetpass_user_{path.stem}", path)
    if not path.is_file() or spec is None or spec.loader is None:
        raise InputError(f"{path}: there is no such file. Check the path of the dispatcher.")
    # Dataclasses look their module up by name.
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(module)
    except (Exception, SystemExit) as error:
        raise DispatcherError(
            f"Dispatcher '{path}:{attribute}' cannot be loaded: it {describe_exception(error)}"
        ) from error
    if not hasattr(module, attribute):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", None) == spec.name]
        raise InputError(f"{path}: has no function or class '{attribute}'. {suggestion(attribute, own)}")
    return getattr(module, attribute)


def _users_own(target: Any, options: dict[str, Any], label: str) -> Dispatcher:
    try:
        if inspect.isclass(target):
            target, options = target(**options), {}
        if isinstance(target, Dispatcher) and not options:
            return target
        if callable(target) and not isinstance(target, Dispatcher):
            inspect.signature(target).bind(None, None, **options)
            return rules.UsersRule(partial(target, **options))
    except Exception as error:
        raise DispatcherError(
            f"Dispatcher '{label}' cannot be set up: it {describe_exception(error)}. "
            "A rule takes (request, railway) and its options; a class takes its options."
        ) from error
    raise DispatcherError(
        f"Dispatcher '{label}' must be a function of (request, railway), or a class with decide(railway, requests)."
    )
