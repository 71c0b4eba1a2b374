"""Let numba compile a kernel as part of the entry that calls it.

Left to itself, numba optimises each function and makes machine code of it together with all that it calls. The guard,
ten calls deep in the engine, would be compiled ten times. Here a kernel is only translated, and the entry does the
rest.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from llvmlite.binding import Linkage
from numba import types
from numba.core import codegen, compiler, event
from numba.core.imputils import lower_builtin
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global

from .numba_internals import require

Function = TypeVar("Function", bound=Callable[..., Any])


class _Translated(codegen.JITCodeLibrary):
    """One kernel's code, which is not yet optimised and does not hold the kernels that it calls."""

    def _optimize_functions(self, ll_module: Any) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def _get_module_for_linking(self) -> Any:
        if self._shared_module is None:
            self._shared_module = whole = self._final_module.clone()
            for library in _needed(self, {}):
                is_ours = isinstance(library, _Translated)
                whole.link_in(library._final_module if is_ours else library._get_module_for_linking(), preserve=True)
            for function in whole.functions:
                if not function.is_declaration and function.linkage == Linkage.external:
                    function.linkage = Linkage.linkonce_odr
        return self._shared_module


def _needed(library: Any, found: dict[Any, None]) -> list[Any]:
    """The code that a kernel calls, at any remove. Callers come first, since the linker drops what nothing calls."""
    for other in library._linking_libraries if isinstance(library, _Translated) else ():  # pyright: ignore
        if other not in found:
            _needed(other, found)
            found[other] = None
    return [*reversed(found)]


def _translate(function: Callable[..., Any], arguments: tuple[Any, ...], forceinline: bool) -> Any:
    flags: Any = compiler.Flags()
    flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = flags.no_rewrites = True
    flags.nrt, flags.error_model, flags.forceinline = False, "numpy", forceinline
    target: Any = cpu_target.target_context
    library = _Translated(target.codegen(), function.__qualname__)
    require(library, "_final_module", "_finalized", "_linking_libraries", "_shared_module")
    with event.trigger_event("numba:compile"):
        return compiler.compile_extra(cpu_target.typing_context, target, function, arguments, None, flags, {}, library)


def _widest(kind: Any) -> Any:
    """Otherwise a kernel would be translated again for each constant and each width of integer that it is given."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) else kind


def register(function: Function, forceinline: bool) -> Function:
    """Compiled code can then call the function, with arguments by position. For Python it stays as it is."""
    translated: dict[tuple[Any, ...], Any] = {}

    class Typing(AbstractTemplate):
        key = function

        def generic(self, arguments: Any, named: Any) -> Any:
            kinds = tuple(map(_widest, arguments))
            if kinds not in translated:
                translated[kinds] = _translate(function, kinds, forceinline)
            return translated[kinds].signature

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        compiled = translated[signature.args]
        context.add_linking_libs([compiled.library])
        return context.call_internal(builder, compiled.fndesc, signature, arguments)

    infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(call)
    return function
