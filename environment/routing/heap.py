"""A binary min-heap in a fixed array. Callers keep its size."""

import numpy as np

from ..arrays import Records
from ..compiled import inlined

ENTRY = np.dtype([("key", "f8"), ("item", "i8")])


@inlined
def push(heap: Records, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 1
        if heap[parent].key <= key:
            break
        heap[hole].key, heap[hole].item = heap[parent].key, heap[parent].item
        hole = parent
    heap[hole].key, heap[hole].item = key, item
    return size + 1


@inlined
def drop_first(heap: Records, size: int) -> int:
    """Remove `heap[0]`, the least, and return the new size."""
    size -= 1
    key, item = heap[size].key, heap[size].item
    hole, child = 0, 1
    while child < size:
        # The entry past the end is the one being placed, so it is safe to compare with.
        child += heap[child + 1].key < heap[child].key
        if key <= heap[child].key:
            break
        heap[hole].key, heap[hole].item = heap[child].key, heap[child].item
        hole, child = child, 2 * child + 1
    heap[hole].key, heap[hole].item = key, item
    return size
