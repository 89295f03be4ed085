"""Run large passes side by side, on threads that the statistics need not know of."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from ..options import Options
from ..sample.pair import Pair

MANY_ROWS = 200_000  # With fewer, finding BLAS would take longer than the analysis.
ROWS_FOR_A_THREAD = 20_000  # With fewer, Python's own work outweighs NumPy's, and threads wait.
MOST_THREADS = 4
Item = TypeVar("Item")
Found = TypeVar("Found")


def in_threads(work: Callable[[Item], Found], items: Iterable[Item], rows: float) -> list[Found]:
    """The work on each item, in order. `rows` is about the size of one."""
    if rows < ROWS_FOR_A_THREAD:
        return list(map(work, items))
    threads = min(os.cpu_count() or 1, MOST_THREADS)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))


@contextmanager
def second_thread(pair: Pair, options: Options) -> Iterator[Executor]:
    """NumPy lets both passes run, but BLAS's own threads would spin against them.

    So BLAS is held to one thread, unless a user's own learner may want more.
    """
    with ExitStack() as stack:
        if len(pair.rows) > MANY_ROWS and isinstance(options.learner, str):
            stack.enter_context(threadpool_limits(1, "blas"))
        yield stack.enter_context(ThreadPoolExecutor(1))
