"""Run large passes side by side, on threads that the statistics need not know of."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from threading import Lock
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ..sample.columns import Columns

ROWS_FOR_A_THREAD = 20_000  # With fewer, Python's own work outweighs NumPy's, and threads wait.
MOST_THREADS = 4
Item = TypeVar("Item")
Done = TypeVar("Done")


class _SharedLimit:
    """BLAS's limit is the process's. The first call that enters sets it, and the last lifts it."""

    def __init__(self) -> None:
        self.lock = Lock()
        self.holders = 0
        self.limit = ExitStack()

    def __enter__(self) -> None:
        with self.lock:
            if not self.holders:
                self.limit.enter_context(threadpool_limits(1, "blas"))
            self.holders += 1

    def __exit__(self, *_: object) -> None:
        with self.lock:
            self.holders -= 1
            if not self.holders:
                self.limit.close()


_LIMIT = _SharedLimit()


@contextmanager
def one_blas_thread(columns: Columns) -> Iterator[None]:
    """Our matrices are narrow, so BLAS's own threads would only spin. A user's learner may differ.

    For a small table, finding BLAS would take longer than it saves.
    """
    with ExitStack() as stack:
        if len(columns.sheet) >= ROWS_FOR_A_THREAD and isinstance(columns.spec.learner, str):
            stack.enter_context(_LIMIT)
        yield


def in_threads(work: Callable[[Item], Done], items: Iterable[Item], rows: float) -> list[Done]:
    """The work on each item, in order. `rows` is about the size of one."""
    if rows < ROWS_FOR_A_THREAD:
        return list(map(work, items))
    with _LIMIT, ThreadPoolExecutor(min(os.cpu_count() or 1, MOST_THREADS)) as pool:
        return list(pool.map(work, items))
