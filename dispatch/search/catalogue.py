"""The methods by name, and the one that `auto` chooses from a problem's shape."""

from .anneal.method import Annealing
from .bottleneck.method import ShiftingBottleneck
from .conflict.method import ConflictSearch
from .exact.method import Exact
from .flatten.method import Flattening
from .insert.method import Insertion
from .method import Method, RefusedError, Task
from .sequence.method import TrainSequence
from .shop.method import ShopInsertion
from .tabu.method import TabuSearch
from .vns.method import VariableNeighbourhoods

METHODS: dict[str, type[Method]] = {
    "insert": Insertion,
    "tabu": TabuSearch,
    "conflict": ConflictSearch,
    "sequence": TrainSequence,
    "bottleneck": ShiftingBottleneck,
    "anneal": Annealing,
    "exact": Exact,
    "vns": VariableNeighbourhoods,
    "flatten": Flattening,
}
NAMES = ("auto", *METHODS)


def method_for(name: str, task: Task) -> type[Method]:
    """Raises RefusedError if the named method cannot cover the task."""
    if name == "auto":
        return ConflictSearch if ShopInsertion.refusal(task) else ShopInsertion
    if reason := METHODS[name].refusal(task):
        raise RefusedError(f"the method '{name}' cannot be used: {reason}. The method 'auto' covers every input.")
    return METHODS[name].suited(task)
