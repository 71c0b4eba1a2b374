"""The records of a table, declared so that a reader and the type checker see each field.

    class Wagon(Row):
        length = Float()
        siding = Int32(NONE)

Nothing is ever made of such a class. It stands for one record of a NumPy array, whose fields are in the order declared.
"""

from collections.abc import Iterator, MutableSequence
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, overload

import numpy as np

Value = TypeVar("Value")
Record = TypeVar("Record", bound="Row")


class Field(Generic[Value]):
    """`initial` is what the owner of the table gives it in a new row."""

    stored_as: ClassVar[type]

    def __init__(self, initial: int = 0) -> None:
        self.initial = initial

    if TYPE_CHECKING:
        # A row has one value. The class stands for the table's `columns`, which have one for each row.
        @overload
        def __get__(self, row: None, owner: Any) -> MutableSequence[Value]: ...
        @overload
        def __get__(self, row: "Row", owner: Any) -> Value: ...
        def __get__(self, row: Any, owner: Any) -> Any: ...
        def __set__(self, row: "Row", value: Value) -> None: ...


class Int64(Field[int]):
    stored_as = np.int64


class Int32(Field[int]):
    stored_as = np.int32


class Int8(Field[int]):
    stored_as = np.int8


class Float(Field[float]):
    stored_as = np.float64


class Bool(Field[bool]):
    stored_as = np.bool_


class Row:
    """A kernel reads `row.length`. Python gets a NumPy record, and reads `row["length"]`."""

    @classmethod
    def fields(cls) -> dict[str, Field]:
        declared = (item for base in reversed(cls.__mro__) for item in vars(base).items())
        return {name: field for name, field in declared if isinstance(field, Field)}

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: Any) -> None: ...
        def item(self) -> tuple[Any, ...]: ...


class Rows(Generic[Record]):
    """To the type checker, a NumPy array of such records."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, place: int) -> Record: ...
        @overload
        def __getitem__(self, place: str | slice | np.ndarray) -> Any: ...
        def __getitem__(self, place: Any) -> Any: ...
        def __setitem__(self, place: Any, value: Any) -> None: ...
        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[Record]: ...
        def take(self, places: Any) -> Any: ...
        def tolist(self) -> list[tuple[Any, ...]]: ...
        @property
        def dtype(self) -> np.dtype[np.void]: ...
