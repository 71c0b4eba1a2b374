"""The method for a task: the one named, or the one that `auto` chooses from the problem's shape."""

from .bottleneck.method import ShiftingBottleneck, has_unlimited_buffers
from .catalogue import method_named
from .conflict.method import ConflictSearch
from .exact.method import Exact
from .method import Method, RefusedError, Task
from .sequence.method import TrainSequence
from .shop.method import ShopInsertion

_MOST_PAIRS_TO_FINISH = 4000


def method_for(name: str, task: Task) -> type[Method]:
    """Raises RefusedError if the named method cannot cover the task."""
    if name == "auto":
        return _best_for(task)
    if reason := method_named(name).refusal(task):
        raise RefusedError(f"the method '{name}' cannot be used: {reason}. The method 'auto' covers every input.")
    return method_named(name).suited(task)


def _best_for(task: Task) -> type[Method]:
    """The winner at equal time on each kind of problem, by benchmarks/methods.py."""
    if has_unlimited_buffers(task) and not ShiftingBottleneck.refusal(task):
        return ShiftingBottleneck
    if task.objective == "makespan" and _is_no_wait_shop(task):
        return TrainSequence
    return ConflictSearch if ShopInsertion.refusal(task) else ShopInsertion


def finisher_for(task: Task) -> type[Method] | None:
    """What `auto` goes on with once its first method has had its share: CP-SAT wins on small makespan problems."""
    is_small = task.objective == "makespan" and task.pairs <= _MOST_PAIRS_TO_FINISH and not task.problem.fleets
    return Exact if is_small and ShopInsertion.refusal(task) and not Exact.refusal(task) else None


def _is_no_wait_shop(task: Task) -> bool:
    """Each job has one route and never waits, so its start is all there is to decide."""
    problem = task.problem
    if problem.links or problem.fleets or not task.model.ops["no_wait"].any():
        return False
    return all(
        not train.operations[0].uses
        and all(len(operation.successors) < 2 for operation in train.operations)
        and all(operation.no_wait for operation in train.operations[1:-2])
        for train in problem.trains
    )
