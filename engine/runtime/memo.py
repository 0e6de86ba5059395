"""Keeping what is derived from a problem for as long as the problem lives."""

import functools
from collections.abc import Callable
from typing import TypeVar

P = TypeVar("P")
T = TypeVar("T")


def kept_on_problem(derive: Callable[[P], T]) -> Callable[[P], T]:
    """Decorate a function of an immutable problem, so that it is computed once for each.

    The value is kept under a private name, so it is neither pickled nor carried into a copy.
    """
    name = f"_{derive.__module__}.{derive.__name__}"

    @functools.wraps(derive)
    def kept(problem: P) -> T:
        if name not in vars(problem):
            vars(problem)[name] = derive(problem)
        return vars(problem)[name]

    return kept
