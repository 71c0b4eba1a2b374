"""Plain state that kernels and Python share: named numbers and arrays, which a kernel reaches through one pointer.

    class Yard(Tables):
        now: int = scalar()
        wagons: Rows[Wagon] = rows_of(Wagon)

A kernel reads and writes `yard.now` and `yard.wagons[3].length`. Python does the same, and sees `yard.wagons` as a
NumPy array. A named tuple of arrays would hand seven words for each array to every call, and take minutes to compile.
"""

import weakref
from typing import Any, ClassVar, Self, cast

import numpy as np

from .compiled import IS_INTERPRETED, Table, plain, table
from .rows import Record, Row, Rows
from .table_types import HOST, struct_type


class _Field:
    """Its place is a word of the directory, which is what a kernel's pointer points at."""

    words = 1
    name: str
    place: int


class _Number(_Field):
    def __get__(self, tables: Any, _: Any = None) -> Any:
        return tables.words[self.place]

    def __set__(self, tables: Any, value: int) -> None:
        tables.words[self.place] = int(value)


class _Rows(_Field):
    """The directory has the array's address and length."""

    words = 2

    def __init__(self, empty: Table) -> None:
        self.empty = empty

    def __set__(self, tables: Any, array: Table) -> None:
        tables.__dict__[self.name] = array
        tables.words[self.place] = array.ctypes.data
        tables.words[self.place + 1] = len(array)


class _Part(_Field):
    def __init__(self, kind: "type[Tables]") -> None:
        self.kind = kind

    def __set__(self, tables: Any, part: "Tables") -> None:
        tables.__dict__[self.name] = part
        tables.words[self.place] = part.address


class _Host(_Field):
    def __set__(self, tables: Any, host: object) -> None:
        tables.__dict__[self.name] = _Interpreted(weakref.proxy(host)) if IS_INTERPRETED else weakref.proxy(host)
        tables.words[self.place] = id(host)


class _Interpreted:
    """A host as compiled code calls it."""

    def __init__(self, host: Any) -> None:
        self._host = host

    def __getattr__(self, method: str) -> Any:
        return lambda *numbers: getattr(self._host, method)(*plain(numbers)) or 0


def _stored_as(kind: Any) -> Any:
    """Compiled code reads every whole number as 64 bits. NumPy would reckon with them as they are stored."""
    return np.int64 if IS_INTERPRETED and np.dtype(kind).kind == "i" else kind


def python_object() -> Any:
    """A Python object whose methods kernels call with numbers. They return a whole number or None.

    The tables do not keep it alive, and a copy or a pickle of them must be given its own.
    """
    return _Host()


def scalar() -> Any:
    """A whole number, or a truth value as 0 or 1."""
    return _Number()


def rows(**fields: Any) -> Any:
    """An array of records."""
    return _Rows(table(0, **{name: _stored_as(kind) for name, kind in fields.items()}))


def rows_of(kind: type[Row]) -> Any:
    """An array of records whose fields a class declares."""
    return rows(**{name: field.stored_as for name, field in kind.fields().items()})


def values(kind: Any = np.int64) -> Any:
    """An array of plain numbers."""
    return _Rows(np.zeros(0, _stored_as(kind)))


def part(kind: "type[Tables]") -> Any:
    """Other tables."""
    return _Part(kind)


class Tables:
    """Its arrays are empty until they are made or assigned. Compiled code does not check its indexes."""

    fields: ClassVar[dict[str, _Field]]
    _size: ClassVar[int]

    def __init_subclass__(cls) -> None:
        cls.fields = {name: value for name, value in vars(cls).items() if isinstance(value, _Field)}
        cls._size, layout = 0, {}
        for name, field in cls.fields.items():
            field.name, field.place = name, cls._size
            cls._size += field.words
            kind = field.kind if isinstance(field, _Part) else field.empty.dtype if isinstance(field, _Rows) else None
            layout[name] = field.place, HOST if isinstance(field, _Host) else kind
        if not IS_INTERPRETED:
            cls._numba_type_ = struct_type(cls.__name__, layout)

    def __init__(self) -> None:
        self._begin(np.zeros(self._size, np.int64))
        vars(self).update({name: field.empty for name, field in self.fields.items() if isinstance(field, _Rows)})

    def _begin(self, directory: Table) -> None:
        self._directory, self.words, self.address = directory, directory.data, directory.ctypes.data

    def make(self, **lengths: int) -> None:
        """New arrays, all zero."""
        for name, length in lengths.items():
            setattr(self, name, np.zeros(length, getattr(self, name).dtype))

    def fill(self, name: str, items: Any) -> None:
        """A new array, from a list of numbers or of tuples."""
        setattr(self, name, np.array(items, getattr(self, name).dtype))

    def reserve(self, name: str, length: int) -> Table:
        """The array, made longer if it has fewer rows. A kernel must hold none of its rows meanwhile."""
        old = getattr(self, name)
        if len(old) < length:
            new = np.zeros(max(length, 2 * len(old)), old.dtype)
            new.view(np.uint8)[: old.nbytes] = old.view(np.uint8)
            setattr(self, name, new)
        return getattr(self, name)

    def sharing(self, *copied: str, **used: int) -> Self:
        """With the same numbers and the same arrays, except for copies of those named. Of some, only so many rows are
        `used` and copied."""
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other._begin(self._directory.copy())
        for name, length in (dict.fromkeys(copied) | used).items():
            # NumPy copies records field by field, and bytes ten times as quickly.
            old = getattr(self, name)[:length]
            setattr(other, name, np.frombuffer(bytearray(old), old.dtype))
        return other

    def __getstate__(self) -> dict[str, Any]:
        """Its owner must give it its parts and its hosts again."""
        return {name: getattr(self, name) for name, field in self.fields.items() if isinstance(field, _Number | _Rows)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Tables.__init__(self)
        for name, value in state.items():
            # A pickle may give arrays that cannot be written.
            is_array = isinstance(value, np.ndarray)
            setattr(self, name, np.frombuffer(bytearray(value), getattr(self, name).dtype) if is_array else value)


class Columns:
    """The fields of an array of records, for Python to read and write one value at a time, as plain numbers."""

    def __init__(self, records: Table) -> None:
        self._records = records

    def __getattr__(self, name: str) -> Any:
        column = vars(self)[name] = self._records[name].data
        return column


def columns(records: Rows[Record]) -> type[Record]:
    """The same, with fields that the type checker knows."""
    return cast(type[Record], Columns(records))
