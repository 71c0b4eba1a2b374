"""The form of each study, from the same options as its command, and the command for a form that is filled in."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import fields
from functools import cache
from typing import Any

from ..analysis.experiments.running.settings import DISPATCHER_HELP, Settings
from ..analysis.studies.listing import STUDIES, question_named
from ..analysis.studies.question import Option
from ..scenarios.errors import InputError
from ..scenarios.reading.confinement import about_to_find_code
from .folders import Folders

RUN = "run"
PURPOSES = STUDIES | {RUN: "Simulate the railway once, and watch its trains in the explorer."}

_SETTINGS: dict[str, Any] = {"replications": "integer", "seed": "integer", "warm_up": "time", "workers": "integer"}
"""The others name a cluster or a folder, which no request may choose."""


def _setting(name: str) -> Option:
    field = next(field for field in fields(Settings) if field.name == name)
    flag = f"--{name.replace('_', '-')}"
    return Option(name, _SETTINGS[name], field.metadata["help"], flag, field.metadata["metavar"], field.default, False)


@cache
def options_of(study: str) -> list[Option]:
    if study not in PURPOSES:
        raise InputError(f"There is no study '{study}'.")
    if study != RUN:
        return [*question_named(study).options().values(), *map(_setting, _SETTINGS)]
    return [
        Option("dispatcher", "text", DISPATCHER_HELP, "--dispatcher", "NAME", None, False),
        Option("replication", "integer", "Which of the seed's runs this is.", "--replication", "N", 0, False),
        Option("undisturbed", "switch", "Leave out all that goes wrong.", "--undisturbed", None, False, False),
        _setting("seed"),
    ]


def forms() -> list[dict[str, Any]]:
    def field(option: Option) -> dict[str, Any]:
        help = re.sub(r"[.,] [Oo]r your own: file\.py:name", "", option.help)
        return option._asdict() | {"help": help, "isSetting": option.name in _SETTINGS}

    return [{"name": name, "purpose": PURPOSES[name], "options": [*map(field, options_of(name))]} for name in PURPOSES]


class OptionError(InputError):
    """`option` names the field at which the form shows it."""

    def __init__(self, option: str, message: str) -> None:
        super().__init__(message)
        self.option = option


def checked_options(study: str, entered: Mapping[str, Any], folders: Folders) -> dict[str, Any]:
    """Empty fields are left out."""
    options = {}
    for option in options_of(study):
        if (value := entered.get(option.name)) in (None, "", []) or value is False:
            if option.is_required:
                raise OptionError(option.name, "The study needs this.")
            continue
        try:
            options[option.name] = _typed(option, value, folders)
        except InputError as error:
            raise OptionError(option.name, str(error)) from None
        except ValueError:
            wanted = "a whole number, of 0 or more" if option.kind == "integer" else "a number, such as 0.05"
            raise OptionError(option.name, f"'{value}' is not {wanted}.") from None
    return options


def _typed(option: Option, value: Any, folders: Folders) -> Any:
    items = [str(item).strip() for item in (value if isinstance(value, list) else [value])]
    for item in items:
        about_to_find_code(item)
    if option.kind in ("file", "railways"):
        items = [folders.checked(item).as_posix() for item in items]
    if option.kind in ("names", "railways"):
        return items
    if option.kind == "integer" and int(items[0]) < 0:
        raise ValueError
    return {"integer": int, "number": float, "switch": bool}.get(option.kind, str)(items[0])


def words_for(study: str, options: Mapping[str, Any]) -> Iterator[str]:
    """Those that follow the input in the command."""
    for option in (option for option in options_of(study) if option.name in options):
        value = options[option.name]
        for item in value if option.kind == "names" else [",".join(value) if option.kind == "railways" else value]:
            yield from [option.flag] if option.flag else []
            yield from [] if option.kind == "switch" else [str(item)]
