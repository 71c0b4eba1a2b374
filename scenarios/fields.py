"""The building blocks of the scenario schema, and pydantic's complaints in the user's words."""

from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)
from pydantic_core import ErrorDetails, InitErrorDetails, PydanticCustomError

from .errors import Mistakes, suggestion
from .times import parse_minutes, ticks


def _above_zero(minutes: float) -> float:
    if ticks(minutes) <= 0:
        raise ValueError("this time must be more than 0")
    return minutes


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def shorthand(key: str) -> BeforeValidator:
    """Let a bare value stand for the mapping `{key: value}`."""
    return BeforeValidator(lambda value: value if isinstance(value, dict | BaseModel) else {key: value})


def _printable(name: str) -> str:
    if any(ord(letter) < 32 for letter in name):
        raise ValueError("a name cannot hold line breaks or control characters")
    return name


Minutes = Annotated[float, BeforeValidator(parse_minutes)]
Interval = Annotated[Minutes, AfterValidator(_above_zero)]
Positive = Annotated[float, Field(ge=1e-3, le=1e9)]
Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


class Spec(BaseModel):
    """A mapping in a scenario file. No key is ever ignored."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True)

    @model_validator(mode="wrap")
    @classmethod
    def _known_keys(cls, data: Any, handler: ModelWrapValidatorHandler[Any]) -> Any:
        if not isinstance(data, dict):
            return handler(data)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        unknown = [key for key in data if key not in known]
        if not unknown:
            return handler(data)
        mends = {key: suggestion(str(key), known) for key in unknown}
        errors = [_error((key,), f"unknown key '{key}'. {mend}") for key, mend in mends.items()]
        try:
            handler(data)
        except ValidationError as error:
            for detail in error.errors():
                # A key that is only misspelt is one mistake, not two.
                if detail["type"] != "missing" or f"Did you mean '{detail['loc'][0]}'?" not in mends.values():
                    errors.append(_error(detail["loc"], _words(detail)))
        raise ValidationError.from_exception_data(cls.__name__, errors)


def _error(place: tuple[str | int, ...], message: str) -> InitErrorDetails:
    return {"type": PydanticCustomError("worded", "{message}", {"message": message}), "loc": place, "input": None}


def _words(detail: ErrorDetails) -> str:
    kind, given = detail["type"], detail["input"]
    if kind == "worded":
        return detail["msg"]
    if kind == "missing":
        return f"the key '{detail['loc'][-1]}' is missing. Add it."
    if kind == "value_error":
        message = detail["msg"].removeprefix("Value error, ")
        return message if message.endswith((".", "?")) else f"{message}."
    if given is None:
        return "has no value. Give one, or remove the key."
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return "must be a mapping. Write it as {key: value, ...}."
    if kind in ("tuple_type", "list_type"):
        return "must be a list. Start each item with '- ', or write [a, b]."
    if kind == "too_short":
        return "is empty. Add at least one item."
    shown = f"'{given}'" if isinstance(given, str | int | float) else "this"
    return f"{shown} is not allowed: {detail['msg'].replace('Input should', 'it must').split(', unable')[0]}."


SpecT = TypeVar("SpecT", bound=Spec)


def validate(spec: type[SpecT], tree: Any, mistakes: Mistakes) -> SpecT:
    """The checked mapping, or an InputError with these mistakes and any found before."""
    try:
        return spec.model_validate(tree)
    except ValidationError as error:
        for detail in error.errors():
            mistakes.add(detail["loc"], _words(detail))
        mistakes.raise_any()
        raise
