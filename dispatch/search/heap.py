"""A binary heap of operations by time, in a table with the fields `key` and `op`."""

from ..compiled import Table, inline


@inline
def push(heap: Table, size: int, key: int, op: int) -> None:
    """Add to a heap that has `size` entries."""
    place = size
    while place and heap[(place - 1) >> 1].key > key:
        parent = (place - 1) >> 1
        heap[place].key, heap[place].op = heap[parent].key, heap[parent].op
        place = parent
    heap[place].key, heap[place].op = key, op


@inline
def pop(heap: Table, size: int) -> int:
    """Take the soonest, which leaves `size` entries."""
    soonest = heap[0].op
    key, op, place = heap[size].key, heap[size].op, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += child + 1 < size and heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        heap[place].key, heap[place].op = heap[child].key, heap[child].op
        place = child
    heap[place].key, heap[place].op = key, op
    return soonest
