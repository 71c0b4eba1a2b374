"""The methods by name. Each is imported when first asked for, so that naming them costs nothing."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .method import Method

METHODS = {
    "insert": "Insertion",
    "tabu": "TabuSearch",
    "conflict": "ConflictSearch",
    "sequence": "TrainSequence",
    "bottleneck": "ShiftingBottleneck",
    "anneal": "Annealing",
    "exact": "Exact",
    "vns": "VariableNeighbourhoods",
    "flatten": "Flattening",
}
"""Each folder's name, and the class in its method.py."""
NAMES = ("auto", *METHODS)


def method_named(name: str) -> "type[Method]":
    return getattr(import_module(f".{name}.method", __package__), METHODS[name])
