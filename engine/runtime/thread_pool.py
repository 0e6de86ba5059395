"""Threads for the parts of one step: the tiles of a bound, the nodes of a tree, the regions of a plan.

Independent runs are the multi-start's. They may go to other machines, while these parts share their memory.
"""

import contextvars
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")


@cache
def _cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked one does not inherit the threads."""
    return ThreadPoolExecutor(_cores(), thread_name_prefix="weberkit pool")


def parallel_map(function: Callable[[T], U], items: Sequence[T], workers: int) -> list[U]:
    """``function`` of each item, in order, on so many threads; -1 is every core.

    The items must not depend on each other. Then the answer does not depend on the number of threads.
    """
    helpers = min(_cores() if workers < 0 else workers, _cores(), len(items)) - 1
    if helpers <= 0:
        return [function(item) for item in items]
    answers: list[Any] = [None] * len(items)
    waiting = list(reversed(range(len(items))))

    def work() -> None:
        while True:
            try:
                n = waiting.pop()
            except IndexError:
                return
            answers[n] = function(items[n])

    pool = _threads(os.getpid())
    futures = [pool.submit(contextvars.copy_context().run, work) for _ in range(helpers)]
    try:
        work()
    finally:
        waiting.clear()
    for future in futures:
        if not future.cancel():  # one that has not begun has nothing left to do
            future.result()
    return answers
