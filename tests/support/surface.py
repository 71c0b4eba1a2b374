"""What programs can rely on: the public names with their parameters, and the commands with their flags.

Run this file to print it, at a release.
"""

import inspect
import json

import meetpass
import meetpass.charts
import typer
from meetpass.cli.main import app


def _parameters(function):
    """Those that can be given by position keep their places."""
    for place, own in enumerate(inspect.signature(function).parameters.values()):
        where = own.kind.name.lower() + (f" {place}" if own.kind < own.VAR_POSITIONAL else "")
        yield f"{own.name}: {where}"
        if own.default is not own.empty:
            yield f"{own.name}: optional"


def _names():
    for module in (meetpass, meetpass.charts):
        for name in module.__all__:
            own, path = getattr(module, name), f"{module.__name__}.{name}"
            made_by_users = inspect.isfunction(own) or name in ("Go", "Hold", "Policy")
            yield path, list(_parameters(own)) if made_by_users else []
            if inspect.isclass(own):
                yield f"{path} is", [base.__name__ for base in own.__mro__ if issubclass(base, BaseException)]
                for member in ["name"] if name == "Scenario" else dir(own):
                    value = getattr(own, member, None)
                    if not member.startswith("_") and not hasattr(BaseException, member):
                        yield f"{path}.{member}", list(_parameters(value)) if inspect.isfunction(value) else []


def _commands(command, path):
    arguments = [own.name for own in command.params if own.param_type_name == "argument"]
    options = [own for own in command.params if own.param_type_name == "option"]
    flags = [flag + ("" if own.is_flag else " VALUE") for own in options for flag in (*own.opts, *own.secondary_opts)]
    optional = [f"{own.opts[0]}: optional" for own in command.params if not own.required]
    yield path, [*(f"{place}: {name}" for place, name in enumerate(arguments)), *flags, *optional]
    for name, own in getattr(command, "commands", {}).items():
        yield from _commands(own, f"{path} {name}")


def surface():
    return dict([*_names(), *_commands(typer.main.get_command(app), "meetpass")])


if __name__ == "__main__":
    print("{\n" + ",\n".join(f"{json.dumps(name)}: {json.dumps(own)}" for name, own in surface().items()) + "\n}")
