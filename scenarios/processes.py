"""Add a user's own SimPy processes to a scenario."""

import inspect
import uuid
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ..dispatch.dispatchers.finding import InFile, typed
from ..dispatch.dispatchers.views import DispatcherError
from .errors import InputError
from .own_process import OwnProcess, cause_named_after
from .policies import DispatcherSpec, Policy, explained
from .scenario import Scenario, fingerprint

AnyProcess = str | Callable[..., Any]


def with_processes(scenario: Scenario, given: AnyProcess | Iterable[AnyProcess]) -> Scenario:
    """After any that it has."""
    listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return with_own(scenario, tuple(map(_checked, listed)))


def with_own(scenario: Scenario, processes: tuple[OwnProcess, ...]) -> Scenario:
    if not processes:
        return scenario
    if scenario.network is None:
        raise InputError(f"{scenario.name} is a benchmark file, and only a scenario takes processes. Leave them out.")
    checksum = fingerprint("/".join([scenario.fingerprint, *(process.fingerprint for process in processes)]))
    return replace(scenario, processes=(*scenario.processes, *processes), fingerprint=checksum)


def _checked(given: Any) -> OwnProcess:
    if not (isinstance(given, str) or callable(given)):
        raise InputError(f"the process {given!r} is not a function. Give the function itself, without calling it.")
    target, options = Policy(given).internal
    function: Any = target
    options = {key: typed(value) for key, value in options.items()}
    if isinstance(target, str):
        with explained():
            if (target := InFile.named(target, "process")) is None:
                raise InputError(f"the process '{given}' names no function in a file. Give it as file.py:name.")
            function = target.load("Process")
    name = cause_named_after(function)
    try:
        inspect.signature(function).bind(None, **options)
    except TypeError as error:
        raise InputError(f"the process '{name}' must be a function of one argument, the world: {error}.") from None
    except ValueError:
        pass  # Some callables do not tell their arguments.
    spec = DispatcherSpec(target, options, name)
    try:
        return OwnProcess(name, spec.fingerprint(), spec)
    except DispatcherError:
        # It holds something that cannot be copied. That will do for a run, and a study says what is wrong.
        return OwnProcess(name, uuid.uuid4().hex, spec)
