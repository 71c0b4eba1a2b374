"""A study's options, and its three steps: explore the railway, word the finding, and give the results."""

import re
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Annotated, Any, ClassVar, Generic, Literal, NamedTuple, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetPydanticSchema, ValidationInfo, field_validator

from ...scenarios.building.scenario import without_now
from ...scenarios.policies import AnyDispatcher
from ...scenarios.scenario import Scenario
from ..experiments.measuring.own_measure import as_measure
from ..experiments.running.runner import Runner
from ..experiments.running.settings import DISPATCHER_HELP
from ..findings.finding import Finding
from .shared.results import Results

State = TypeVar("State")
_Given = TypeVar("_Given")
AsGiven = Annotated[_Given, GetPydanticSchema(lambda _, handler: handler(Any))]
"""For an option that its study checks, such as a dispatcher or a table."""

Kind = Literal["text", "integer", "number", "switch", "time", "file", "list", "names", "railways"]
"""How an option is typed. A `list` has commas between its items, and `railways` is a list of inputs. Each of several
`names` is given apart, since a name may hold a comma."""


class Option(NamedTuple):
    """What a command or a form needs in order to ask for it."""

    name: str
    kind: Kind
    help: str
    flag: str | None
    """None for an argument of the command."""
    metavar: str | None
    default: Any
    is_required: bool


def option(kind: Kind, help: str, default: Any = ..., metavar: str | None = None, flag: str | None = "") -> Any:
    """A field of a question. Without a `default` it is required."""
    return Field(default, description=help, json_schema_extra={"kind": kind, "metavar": metavar, "flag": flag})


def dispatcher_option() -> Any:
    return option("text", DISPATCHER_HELP, None, "NAME")


def measure_option(examples: str = "weighted_delay, journey_time, throughput, time_in_port") -> Any:
    return option("text", f"What to judge by: {examples} and more, or your own: file.py:name.", None, "NAME")


def candidates_option() -> Any:
    return option("file", "Your own list of candidates.", None, "FILE")


def items_of(text: str) -> list[str]:
    """Split at commas, except before a dispatcher's option such as effort=2."""
    return [item.strip() for item in re.split(r",(?!\s*\w+=)", text) if item.strip()]


ChosenDispatcher = AsGiven[AnyDispatcher | None]
ChosenMeasure = Annotated[AsGiven[str | None], BeforeValidator(lambda given: given and as_measure(given))]
"""A name, or a user's function, which then becomes a name that carries it."""


class Question(BaseModel, Generic[State]):
    """Its fields are the study's own options, and its docstring is that of the study's function."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    positional: ClassVar[tuple[str, ...]] = ("dispatcher",)
    """The options that the function takes by position, after the input."""
    files: ClassVar[tuple[str, ...]] = ()
    """Those that it may write. A folder with other files of these names is refused before any run."""
    draws_inputs: ClassVar[bool] = False
    """Whether its figures allow for the scenario's uncertain inputs."""

    @classmethod
    def study(cls) -> str:
        return cls.__name__.removesuffix("Question").lower()

    @classmethod
    def options(cls) -> dict[str, Option]:
        found = {}
        for name, field in cls.model_fields.items():
            told: Any = field.json_schema_extra
            flag = f"--{name.replace('_', '-')}" if told["flag"] == "" else told["flag"]
            default, is_required = None if field.is_required() else field.default, field.is_required()
            found[name] = Option(
                name, told["kind"], field.description or "", flag, told["metavar"], default, is_required
            )
        return found

    @field_validator("*", mode="before")
    @classmethod
    def _as_list(cls, given: Any, info: ValidationInfo) -> Any:
        """One item may stand for a list of it."""
        kind = cls.options()[info.field_name or ""].kind
        if given is None or kind not in ("list", "names", "railways"):
            return given
        if isinstance(given, str) and kind == "list":
            return items_of(given)
        return list(given) if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]

    def railway(self, given: Scenario) -> Scenario:
        """What is studied, which becomes `runner.base`."""
        return without_now(given)

    @abstractmethod
    def explore(self, runner: Runner) -> Iterator[State]:
        """Check the options and make the runs. Yield what is known each time that there is more."""

    @abstractmethod
    def finding(self, state: State) -> Finding:
        """For any state, since the user sees provisional findings and may stop the study."""

    @abstractmethod
    def results(self, state: State) -> Results: ...
