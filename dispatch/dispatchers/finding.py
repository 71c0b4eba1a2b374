"""Find a dispatcher: a built-in one by name, an installed one, or a function or class in a user's file."""

import inspect
from collections.abc import Iterable, Sequence
from functools import partial
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, NamedTuple

from ..plan import Plan
from . import rules
from .protocol import Dispatcher, describe_exception
from .users_file import UsersFile
from .views import DispatcherError

ENTRY_POINTS = "meetpass.dispatchers"


class NotFoundError(LookupError):
    """`name` is not among the `known`, where it is a name that is at fault."""

    def __init__(self, message: str, name: str = "", known: Sequence[str] | None = None, advice: str = "") -> None:
        super().__init__(message)
        self.name, self.known, self.advice = name, known, advice


def built_in(name: str, options: dict[str, Any], ticks_per_minute: int, plan: Plan | None) -> rules.ReadyDispatcher:
    if name in rules.RULES:
        return rules.BuiltInRule(name)
    options = options | {
        key: max(1, round(options[key] * ticks_per_minute)) for key in ("horizon", "period") if options.get(key)
    }
    if name in ("rollout", "hindsight"):
        return rules.Forking(name, options)
    from ..lookahead.fixed import FixedPlan
    from ..lookahead.rolling import RollingHorizon

    if name == "plan":
        return FixedPlan(plan, **options)
    method = {"reinsert": "insert", "tabu": "tabu"}.get(name) or options["method"]
    return RollingHorizon(method, options["horizon"], options["period"], options["effort"], options["objective"])


def typed(value: Any) -> Any:
    """An option from the command line is a number if it looks like one."""
    for kind in (int, float) if isinstance(value, str) else ():
        try:
            return kind(value)
        except ValueError:
            continue
    return value


def installed() -> set[str]:
    return entry_points(group=ENTRY_POINTS).names


def find(name: str, known: Iterable[str]) -> Any:
    if name.endswith(".py"):
        raise NotFoundError(f"{name}: say which function or class to use, as in {name}:my_rule.")
    if name not in installed():
        others = [*known, *sorted(installed())]
        raise NotFoundError(f"unknown dispatcher '{name}'.", name, others, "Your own is given as file.py:name.")
    try:
        return entry_points(group=ENTRY_POINTS)[name].load()
    except Exception as error:
        raise DispatcherError(f"Dispatcher '{name}' cannot be loaded: it {describe_exception(error)}") from error


class InFile(NamedTuple):
    """A function or class in a user's file, as the file was when it was read."""

    path: Path
    attribute: str
    file: UsersFile

    @classmethod
    def named(cls, name: str, what: str = "dispatcher") -> "InFile | None":
        """None unless the name has the form file.py:name."""
        file, _, attribute = name.rpartition(":")
        if not file.endswith(".py"):
            return None
        if not Path(file).is_file():
            raise NotFoundError(f"{file}: there is no such file. Check the path of the {what}.")
        try:
            return cls(Path(file), attribute, UsersFile.read(Path(file)))
        except OSError as error:
            raise NotFoundError(f"{error.filename}: cannot be read ({error.strerror}). Check the file.") from None

    def load(self, what: str = "Dispatcher") -> Any:
        try:
            module = self.file.load()
        except (Exception, SystemExit) as error:
            raise DispatcherError(
                f"{what} '{self.path}:{self.attribute}' cannot be loaded: it {describe_exception(error)}"
            ) from error
        if not hasattr(module, self.attribute):
            defined = [
                name for name, value in vars(module).items() if getattr(value, "__module__", None) == self.file.name
            ]
            raise NotFoundError(f"{self.path}: has no function or class '{self.attribute}'.", self.attribute, defined)
        return getattr(module, self.attribute)


def innermost(target: Any) -> Any:
    """The function or class behind a functools.partial."""
    return innermost(target.func) if isinstance(target, partial) else target


def users_own(target: Any, options: dict[str, Any], label: str) -> Dispatcher | rules.Chooser:
    if isinstance(target, rules.Chooser):
        return target
    try:
        if inspect.isclass(innermost(target)):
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
