"""A progress bar, on a terminal only."""

import sys
from collections.abc import Iterable
from typing import TypeVar

from capdo.timing import load

T = TypeVar("T")


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    if not sys.stderr.isatty():
        return items
    bar: Iterable[T] = load("tqdm").tqdm(items, desc=label, total=total, leave=False)
    return bar
