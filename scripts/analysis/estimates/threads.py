"""Run two passes over a large experiment side by side."""

from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from threadpoolctl import threadpool_limits

from ..options import Options
from ..sample.pair import Pair

MANY_ROWS = 200_000  # With fewer, finding BLAS would take longer than the analysis.


@contextmanager
def second_thread(pair: Pair, options: Options) -> Iterator[Executor]:
    """NumPy lets both passes run, but BLAS's own threads would spin against them.

    So BLAS is held to one thread, unless a user's own learner may want more.
    """
    with ExitStack() as stack:
        if len(pair.rows) > MANY_ROWS and isinstance(options.learner, str):
            stack.enter_context(threadpool_limits(1, "blas"))
        yield stack.enter_context(ThreadPoolExecutor(1))
