"""Numba, loaded only when a kernel first runs.

Loading Numba takes longer than solving a small game, so a kernel stays plain Python until it is called
through `Kernel.compiled`. Numba's disk cache watches the kernel's own file only: after editing a helper
that another file uses, delete the `__pycache__` folders.
"""

from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

from capdo.timing import off_the_clock

P = ParamSpec("P")
R = TypeVar("R")

_unregistered_helpers: list[tuple[Callable[..., Any], str]] = []


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a function that kernels call. It may not allocate: counting references would slow its loops."""
    _unregistered_helpers.append((function, "never"))
    return function


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Mark a helper that returns a view of an array, which Numba allows only within its caller."""
    _unregistered_helpers.append((function, "always"))
    return function


class Kernel(Generic[P, R]):
    """A function that runs either compiled or interpreted. Call it with the same types every time."""

    def __init__(self, function: Callable[P, R]) -> None:
        self.interpreted = function
        self.compiled: Callable[P, R] = self._compile_and_call

    def pick(self, compiled: bool) -> Callable[P, R]:
        return self.compiled if compiled else self.interpreted

    def _compile_and_call(self, *args: P.args, **kwargs: P.kwargs) -> R:
        with off_the_clock():
            import numba
            from numba.extending import register_jitable

            while _unregistered_helpers:
                function, inline = _unregistered_helpers.pop()
                register_jitable(_nrt=inline == "always", inline=inline, error_model="numpy")(function)
            try:
                dispatcher = numba.njit(cache=True, error_model="numpy")(self.interpreted)
            except RuntimeError:  # no folder for the cache can be written
                dispatcher = numba.njit(error_model="numpy")(self.interpreted)
            dispatcher.compile(tuple(numba.typeof(argument) for argument in args))
        self.compiled = dispatcher
        return self.compiled(*args, **kwargs)
