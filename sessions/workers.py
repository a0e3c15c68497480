"""Runs side by side: pyarrow and numpy release the interpreter, so threads are enough."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from processing.errors import TankLabError

Item = TypeVar("Item")
Result = TypeVar("Result")

# Called with (done, total). It may raise `CancelledError` to stop the work.
Progress = Callable[[int, int], None]

_MOST_THREADS = 4  # Each holds a whole run in memory.


class CancelledError(Exception):
    """The user stopped a long job. What it had finished is kept."""


def in_order(
    work: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None = None
) -> Iterator[tuple[Item, Result | TankLabError]]:
    """Each item with its result or its refusal, with only a few in hand at once."""
    threads = min(os.cpu_count() or 1, _MOST_THREADS)
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for done, item in enumerate(items):
            if progress:
                progress(done, len(items))
            # Enough to keep each thread at work while the caller waits for its disk.
            ahead = items[done + len(pending) : done + 2 * threads + 1]
            pending.extend(pool.submit(work, later) for later in ahead)
            outcome: Result | TankLabError
            try:
                outcome = pending.popleft().result()
            except TankLabError as error:
                outcome = error
            yield item, outcome
    finally:
        pool.shutdown(cancel_futures=True)
