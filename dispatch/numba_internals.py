"""The members of numba that it does not promise to keep. Importing this file checks that they are all there."""

import pickle
import sys
from importlib import import_module
from operator import attrgetter
from typing import Any

import llvmlite
import numba

_NEEDED = {
    "numba.core.cgutils": (),
    "numba.core.codegen": (
        "JITCodeLibrary._get_module_for_linking",
        "JITCodeLibrary._optimize_functions",
        "JITCPUCodegen.magic_tuple",
    ),
    "numba.core.compiler": ("CompileResult._rebuild", "CompileResult._reduce", "Flags", "compile_extra"),
    "numba.core.config": ("BOUNDSCHECK", "OPT"),
    "numba.core.event": ("Listener", "install_listener", "register", "trigger_event"),
    "numba.core.imputils": ("lower_builtin", "lower_cast", "lower_getattr_generic", "lower_setattr_generic"),
    "numba.core.registry": ("cpu_target",),
    "numba.core.serialize": ("dumps",),
    "numba.core.typing.templates": ("AbstractTemplate", "AttributeTemplate", "infer_getattr", "infer_global"),
}


class NumbaVersionError(ImportError):
    def __init__(self, missing: object) -> None:
        super().__init__(
            f"Meetpass cannot compile its code with numba {numba.__version__}, which has changed ({missing}). "
            "Install Meetpass again with pip, which then chooses a version of numba that it was tested with.",
            name="numba",
        )


def check_members() -> None:
    try:
        for name, members in _NEEDED.items():
            module = import_module(name)
            for member in members:
                attrgetter(member)(module)
    except (AttributeError, ImportError) as error:
        raise NumbaVersionError(error) from None


def require(instance: object, *members: str) -> None:
    """For the members that a class gives its instances only."""
    for member in members:
        if not hasattr(instance, member):
            raise NumbaVersionError(f"{type(instance).__name__} has no '{member}'")


def code_target(context: Any) -> tuple[Any, ...]:
    """All that compiled code depends on, other than its source and the types of its arguments."""
    config = import_module("numba.core.config")
    versions = sys.implementation.cache_tag, getattr(sys, "abiflags", ""), numba.__version__, llvmlite.__version__
    return *versions, context.codegen().magic_tuple(), bool(config.BOUNDSCHECK), int(config.OPT)


def packed_code(arguments: Any, compiled: Any) -> bytes:
    if compiled.library.has_dynamic_globals:
        raise pickle.PicklingError("it holds addresses that are true in this process only")
    return import_module("numba.core.serialize").dumps((arguments, compiled._reduce()))


def unpacked_code(code: Any, context: Any) -> Any:
    return import_module("numba.core.compiler").CompileResult._rebuild(context, *code)


check_members()
