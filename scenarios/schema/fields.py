"""The building blocks of the scenario schema, and pydantic's complaints in the user's words."""

import re
from collections.abc import Collection, Iterator
from contextvars import ContextVar
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PlainValidator,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from ..errors import KeyPath, Mistakes, closest, sentence, suggestion
from .times import CLOCK_KEYS, parse_minutes, refuse_clock_without_colon, ticks
from .units import converted, in_any_unit

CHECKING_ACROSS_KEYS = ContextVar("CHECKING_ACROSS_KEYS", default=True)
"""Off while a file with mistakes is searched for more."""


def _minutes(value: object, info: ValidationInfo) -> float:
    # Python keeps the word 'from' for itself, so that key's field is called start.
    if isinstance(value, str) and info.field_name in (*CLOCK_KEYS, "start") and value.strip("0."):
        refuse_clock_without_colon(value)
    return parse_minutes(value)


def _above_zero(minutes: float) -> float:
    if ticks(minutes) <= 0:
        raise ValueError("this time must be more than 0")
    return minutes


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def shorthand(key: str, written: Any) -> BeforeValidator:
    """Let a bare value stand for the mapping `{key: value}`. `written` is the type of either."""
    return BeforeValidator(lambda value: value if isinstance(value, dict | BaseModel) else {key: value}, written)


def key(words: str, default: Any = ..., **rest: Any) -> Any:
    """A key with the help that an editor shows for it."""
    return Field(default, description=words, **rest)


def _printable(name: str) -> str:
    if not name.isprintable() and any(ord(letter) < 32 for letter in name):
        raise ValueError("a name cannot hold line breaks or control characters. Remove them")
    return name


Minutes = Annotated[float, BeforeValidator(_minutes), WithJsonSchema({"format": "Time"})]
Interval = Annotated[Minutes, AfterValidator(_above_zero)]
Positive = Annotated[float, Field(ge=1e-3, le=1e9)]
Name = Annotated[
    str, Field(min_length=1, max_length=200), AfterValidator(_printable), WithJsonSchema({"format": "Name"})
]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed, Name | list[Name])]


class Spec(BaseModel):
    """A mapping in a scenario file. No key is ever ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    def check_across_keys(self) -> None:
        """Raise ValueError where keys that are each sound do not go together."""

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, data: Any, handler: ModelWrapValidatorHandler[Any]) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        known = _keys(cls)
        given: dict[str, Any] = {}
        written: dict[Any, str] = {}
        errors: list[InitErrorDetails] = []
        for key, value in data.items():
            if key not in known:
                errors.append(_error((key,), _unknown_key(str(key), value, _candidates(str(key), known, data))))
            elif given.get(known[key]) is None:
                given[known[key]], written[known[key]] = value if known[key] == key else converted(value, key), key
            elif value is not None:
                errors.append(_error((key,), f"{written[known[key]]} and {key} are both given. Keep one."))
        try:
            spec = handler(given)
            if CHECKING_ACROSS_KEYS.get():
                spec.check_across_keys()
            if not errors:
                return spec
        except ValidationError as error:
            # A key that is only misspelt is one mistake, not two.
            misspelt = {closest(str(key), _candidates(str(key), known, data)) for key in data if key not in known}
            for detail in error.errors():
                first, *rest = detail["loc"] or ("",)
                if (key := written.get(first, first)) != first:
                    detail["input"], detail["msg"] = data[key], re.sub(r"\d$", rf"\g<0> as {first}", detail["msg"])
                    errors.append(_error((key, *rest), _words(detail)))
                elif detail["type"] != "missing" or first not in misspelt:
                    errors.append(_error(detail["loc"], _words(detail)))
        except ValueError as error:
            if not errors:
                errors.append(_error((), sentence(error)))
        raise ValidationError.from_exception_data(cls.__name__, errors)


def one_or_several(one: Any, several: type[Spec]) -> PlainValidator:
    """A single value, or a mapping of them."""

    def checked(value: Any) -> Any:
        if isinstance(value, dict):
            return several.model_validate(value).model_dump(exclude_none=True)
        return None if value is None else single.validate_python(value)

    single = TypeAdapter(one, config=ConfigDict(allow_inf_nan=False, defer_build=True))
    return PlainValidator(checked, one | several)


@cache
def _keys(spec: type[Spec]) -> dict[str, str]:
    """Each key that may be written, and the key that it stands for."""
    keys = [field.alias or name for name, field in spec.model_fields.items()]
    return {other: key for key in keys for other in in_any_unit(key)}


def _candidates(key: str, known: Collection[str], given: Collection[Any]) -> Collection[str]:
    """A misspelt key is more likely one of those that are not there yet."""
    absent = [name for name in known if name not in given]
    return absent if closest(key, absent) else known


def _unknown_key(key: str, value: Any, known: Collection[str]) -> str:
    if value is None and key[:1].isdecimal():
        return f"unknown key '{key}'. A comma ends a value here: write 12.5 and 1500, not 12,5 and 1,500."
    if value is None and ":" in key:
        return f"unknown key '{key}'. Put a space after the colon."
    return f"unknown key '{key}'. {key_mend(key, known)}"


def key_mend(key: str, known: Collection[str]) -> str:
    units = [name for name in known if name.startswith(f"{key}_") and len(in_any_unit(name)) > 1]
    return f"Name the unit: {', '.join(units)}." if units else suggestion(key, known)


def _error(place: tuple[str | int, ...], message: str) -> InitErrorDetails:
    return {"type": PydanticCustomError("worded", "{message}", {"message": message}), "loc": place, "input": None}


def _words(detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "worded":
        return detail["msg"]
    if kind == "missing":
        return f"the key '{detail['loc'][-1]}' is missing. Add it."
    if given is None:
        return "has no value. Give one, or remove the key."
    if kind == "value_error":
        return sentence(detail["msg"].removeprefix("Value error, "))
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return "must be a mapping. Write it as {key: value, ...}."
    if kind in ("tuple_type", "list_type"):
        return "must be a list. Start each item with '- ', or write [a, b]."
    if kind == "too_short":
        return "is empty. Add at least one item."
    shown = f"'{str(given)[:200]}'" if isinstance(given, str | int | float) else "this"
    rule = detail["msg"].replace("Input should", "it must").split(", unable")[0]
    example = {"float_parsing": ", such as 12.5 or 1500", "bool_parsing": ": true, false, yes or no"}.get(kind, "")
    return f"{shown} is not allowed: {rule}{example}."


def complaints(error: ValidationError) -> Iterator[tuple[KeyPath, str]]:
    return ((detail["loc"], _words(detail)) for detail in error.errors())


SpecT = TypeVar("SpecT", bound=Spec)


def validate(spec: type[SpecT], tree: Any, mistakes: Mistakes) -> SpecT:
    """The checked mapping, or an InputError with these mistakes and any found before."""
    try:
        return spec.model_validate(tree)
    except ValidationError as error:
        for path, message in complaints(error):
            mistakes.add(path, message)
        mistakes.raise_any()
        raise
