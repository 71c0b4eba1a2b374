"""What numba must know to compile kernels over `Tables`. Every value here is one pointer."""

import hashlib
import operator
from collections.abc import Mapping
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_builtin, lower_cast, lower_getattr_generic, lower_setattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global, signature
from numba.extending import NativeValue, models, register_model, unbox

_WORD = ir.IntType(64)
_POINTER = ir.IntType(8).as_pointer()


class _Struct(types.Type):
    """Tables, or one record. Each field has its offset in bytes and its type."""

    def __init__(self, name: str, fields: Mapping[str, tuple[int, Any]]) -> None:
        self.fields = dict(fields)
        super().__init__(f"{name}{hashlib.blake2b(repr(self.fields).encode(), digest_size=4).hexdigest()}")


class _Rows(types.Type):
    """It points at the directory's words for an array, so it stays right when the array is replaced."""

    def __init__(self, item: Any, size: int) -> None:
        self.item, self.size = item, size
        super().__init__(f"Rows_{item}")


class _Host(types.Type):
    """A Python object; with a `method`, one that is about to be called."""

    def __init__(self, method: str = "") -> None:
        self.method = method
        super().__init__(f"Host_{method}")


HOST = _Host()


def struct_type(name: str, layout: Mapping[str, tuple[int, Any]]) -> Any:
    """Each field comes with its word, and with an array's dtype, a class of tables, HOST, or None for a number."""
    fields: dict[str, tuple[int, Any]] = {}
    for field, (word, kind) in layout.items():
        field_type = (
            _rows_of(kind) if isinstance(kind, np.dtype) else getattr(kind, "_numba_type_", kind or types.int64)
        )
        fields[field] = 8 * word, field_type
    return _Struct(name, fields)


def _rows_of(dtype: Any) -> _Rows:
    fields = {
        name: (offset, numba.from_dtype(field_type)) for name, (field_type, offset) in (dtype.fields or {}).items()
    }
    return _Rows(_Struct("Row", fields) if fields else numba.from_dtype(dtype), dtype.itemsize)


def _read_as(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.Integer) else kind


for _kind in (_Struct, _Rows, _Host):
    register_model(_kind)(models.OpaqueModel)


@unbox(_Struct)
def _unbox(_: Any, tables: Any, unboxing: Any) -> Any:
    address = unboxing.pyapi.object_getattr_string(tables, "address")
    pointer = unboxing.pyapi.long_as_voidptr(address)
    unboxing.pyapi.decref(address)
    return NativeValue(pointer)


def _load(context: Any, builder: Any, pointer: Any, kind: Any) -> Any:
    model = context.data_model_manager[kind]
    value = model.from_data(builder, builder.load(builder.bitcast(pointer, model.get_data_type().as_pointer())))
    return context.cast(builder, value, kind, _read_as(kind))


def _store(context: Any, builder: Any, pointer: Any, kind: Any, value: Any, given: Any) -> None:
    model = context.data_model_manager[kind]
    data = model.as_data(builder, context.cast(builder, value, given, kind))
    builder.store(data, builder.bitcast(pointer, model.get_data_type().as_pointer()))


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Struct

    def generic_resolve(self, struct: _Struct, name: str) -> Any:
        return _read_as(struct.fields[name][1]) if name in struct.fields else None


@lower_getattr_generic(_Struct)
def _get_field(context: Any, builder: Any, struct: _Struct, pointer: Any, name: str) -> Any:
    offset, kind = struct.fields[name]
    place = builder.gep(pointer, [_WORD(offset)])
    return place if isinstance(kind, _Rows) else _load(context, builder, place, kind)


@lower_setattr_generic(_Struct)
def _set_field(context: Any, builder: Any, called: Any, arguments: Any, name: str) -> None:
    offset, kind = called.args[0].fields[name]
    _store(context, builder, builder.gep(arguments[0], [_WORD(offset)]), kind, arguments[1], called.args[1])


@infer_global(operator.getitem)  # pyright: ignore[reportOptionalCall]
class _GetRow(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        rows = arguments[0]
        return signature(_read_as(rows.item), rows, types.int64) if isinstance(rows, _Rows) else None


@infer_global(operator.setitem)  # pyright: ignore[reportOptionalCall]
class _SetRow(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        rows = arguments[0]
        return signature(types.none, rows, types.int64, _read_as(rows.item)) if isinstance(rows, _Rows) else None


@infer_global(len)  # pyright: ignore[reportOptionalCall]
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, _: Any) -> Any:
        return signature(types.int64, *arguments) if isinstance(arguments[0], _Rows) else None


@lower_builtin(len, _Rows)
def _length(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
    return _load(context, builder, builder.gep(arguments[0], [_WORD(8)]), types.int64)


def _row(context: Any, builder: Any, rows: _Rows, arguments: Any) -> Any:
    if numba.config.BOUNDSCHECK:  # pyright: ignore
        with cgutils.if_unlikely(
            builder, builder.icmp_unsigned(">=", arguments[1], _length(context, builder, None, arguments))
        ):
            context.call_conv.return_user_exc(builder, IndexError, (f"out of bounds in {builder.function.name}",))
    first = builder.load(builder.bitcast(arguments[0], _POINTER.as_pointer()))
    return builder.gep(first, [builder.mul(arguments[1], _WORD(rows.size))])


@lower_builtin(operator.getitem, _Rows, types.Integer)
def _get_row(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    rows = called.args[0]
    place = _row(context, builder, rows, arguments)
    return place if isinstance(rows.item, _Struct) else _load(context, builder, place, rows.item)


@lower_builtin(operator.setitem, _Rows, types.Integer, types.Any)
def _set_row(context: Any, builder: Any, called: Any, arguments: Any) -> None:
    rows = called.args[0]
    _store(context, builder, _row(context, builder, rows, arguments), rows.item, arguments[2], called.args[2])


class _HostCall(AbstractTemplate):
    key = "meetpass.host"
    this: _Host

    def generic(self, arguments: Any, _: Any) -> Any:
        kinds = (types.float64 if isinstance(argument, types.Float) else types.int64 for argument in arguments)
        return signature(types.int64, *kinds, recvr=self.this)


@infer_getattr
class _Methods(AttributeTemplate):
    key = _Host

    def generic_resolve(self, _: _Host, name: str) -> Any:
        return types.BoundFunction(_HostCall, _Host(name))


@lower_cast(_Host, _Host)
def _name_method(context: Any, builder: Any, before: Any, after: Any, host: Any) -> Any:
    return host


@lower_builtin(_HostCall.key, _Host, types.VarArg(types.Any))
def _call_host(context: Any, builder: Any, called: Any, arguments: Any) -> Any:
    """What the method raises, Ctrl-C included, passes through the kernels to whoever called the entry."""
    python = context.get_python_api(builder)
    given = [
        python.float_from_double(value) if kind == types.float64 else python.long_from_longlong(value)
        for kind, value in zip(called.args[1:], arguments[1:], strict=True)
    ]
    answer = python.call_method(arguments[0], called.args[0].method, given)
    for value in given:
        python.decref(value)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, answer)):
        context.call_conv.return_exc(builder)
    result = cgutils.alloca_once_value(builder, _WORD(0))
    with builder.if_then(builder.icmp_unsigned("!=", answer, python.borrow_none())):
        builder.store(python.long_as_longlong(answer), result)
    python.decref(answer)
    return builder.load(result)
