"""The methods by name, and the mix that `auto` chooses from a problem's shape."""

from .conflict.method import ConflictSearch
from .insert.method import Insertion
from .method import Method, Task
from .shop.method import ShopInsertion, is_plain_shop
from .tabu.method import TabuSearch

METHODS: dict[str, type[Method]] = {"insert": Insertion, "tabu": TabuSearch, "conflict": ConflictSearch}
NAMES = ("auto", *METHODS)


def method_for(name: str, task: Task) -> type[Method]:
    if name != "auto":
        return METHODS[name]
    return ShopInsertion if is_plain_shop(task) else ConflictSearch
