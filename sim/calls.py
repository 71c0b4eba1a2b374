"""The rules that Python may call. To add one, list its kernel in `Rules`.

`core.rules.ask(3, True)` calls the kernel `ask(run, run.trains[3], True)`. Arguments are whole numbers or truth values,
given by position. All the calls go through one entry, so that the kernels which they share are compiled once.
"""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from ..dispatch.compiled import direct, hosted_entry, inline
from .loop import happen, run_until
from .record.ledger import bring_up_to_date
from .rules.agenda import schedule, set_alarm, wake
from .rules.chain.piles import settle_at, ship_cargo
from .rules.choices import choose
from .rules.control import ask, decide
from .rules.halts import suffer
from .rules.journey import appear, arrive, enter, place, take_trip, time_to_departure
from .rules.keeping import keep, let_go
from .rules.obstacles import kept_out_by
from .rules.outages import go_on_with_outage
from .rules.waiting import count_processes, look_at_all, note_news
from .rules.work import retime_work, work
from .state import RunState
from .train_row import TrainRow

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
_SLOTS = ("first", "second", "third", "fourth")
"""A kernel's arguments go in the last of these, so that a `partial` can fill the others."""
_KERNELS: list[Callable[..., Any]] = []


class _Call:
    def __init__(self, kernel: Callable[..., Any]) -> None:
        self._leading = len(_KERNELS), *[0] * (len(_SLOTS) + 1 - len(inspect.signature(kernel).parameters))
        _KERNELS.append(kernel)

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, rules: "Rules", _: type) -> Callable[..., int]:
        bound = vars(rules)[self._name] = partial(direct(_enter, rules.run, 0, 0, 0, 0, 0), rules.run, *self._leading)
        return bound


def _of_run(kernel: Callable[Concatenate[RunState, Arguments], Answer]) -> "staticmethod[Arguments, Answer]":
    return _Call(kernel)  # pyright: ignore[reportReturnType]


def _of_train(
    kernel: Callable[Concatenate[RunState, TrainRow, Arguments], Answer],
) -> "staticmethod[Concatenate[int, Arguments], Answer]":
    return _Call(kernel)  # pyright: ignore[reportReturnType]


class Rules:
    """Each has the arguments of its kernel without the run, and a train's number in place of its row."""

    def __init__(self, run: RunState) -> None:
        self.run = run

    # A train's journey. The commonest come first.
    work = _of_train(work)
    ask = _of_train(ask)
    enter = _of_train(enter)
    time_to_departure = _of_train(time_to_departure)
    appear = _of_train(appear)
    place = _of_train(place)
    arrive = _of_train(arrive)
    take_trip = _of_run(take_trip)
    keep = _of_train(keep)
    let_go = _of_train(let_go)

    # The clock.
    happen = _of_run(happen)
    run_until = _of_run(run_until)
    schedule = _of_run(schedule)
    wake = _of_train(wake)
    set_alarm = _of_run(set_alarm)
    count_processes = _of_run(count_processes)

    # Dispatching.
    decide = _of_run(decide)
    choose = _of_run(choose)
    kept_out_by = _of_train(kept_out_by)
    look_at_all = _of_run(look_at_all)
    note_news = _of_run(note_news)

    # The coal chain.
    settle_at = _of_run(settle_at)
    ship_cargo = _of_run(ship_cargo)

    # What goes wrong, and its account.
    suffer = _of_train(suffer)
    go_on_with_outage = _of_run(go_on_with_outage)
    retime_work = _of_train(retime_work)
    bring_up_to_date = _of_train(bring_up_to_date)


def _switch_between(kernels: list[Callable[..., Any]]) -> Callable[..., int]:
    """A kernel that calls one of these by its number. Compiled code cannot index a list of functions, so the branches
    are written out from their signatures."""
    forms = {TrainRow: "run.trains[{}]", bool: "{} != 0", int: "{}"}
    lines = [f"def switch(run, number, {', '.join(_SLOTS)}):"]
    for number, kernel in enumerate(kernels):
        signature = inspect.signature(kernel)
        _, *kinds = (parameter.annotation for parameter in signature.parameters.values())
        slots = _SLOTS[len(_SLOTS) - len(kinds) :]
        arguments = "".join(", " + forms[kind].format(slot) for kind, slot in zip(kinds, slots, strict=True))
        call = f"{kernel.__name__}(run{arguments})"
        body = f"{call}; return 0" if signature.return_annotation is None else f"return {call}"
        lines.append(f"    if number == {number}: {body}")
    names: dict[str, Any] = {"__name__": __name__} | {kernel.__name__: kernel for kernel in kernels}
    exec("\n".join([*lines, "    return 0"]), names)
    return inline(names["switch"])


_switch = _switch_between(_KERNELS)


@hosted_entry
def _enter(run: RunState, number: int, first: int, second: int, third: int, fourth: int) -> int:
    return _switch(run, number, first, second, third, fourth)
