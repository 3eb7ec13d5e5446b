"""Lets the checker recurse deeper than Python's limit, without changing that limit.

The limit is one setting for the whole process, so raising it would put the caller's other threads at risk.
But each thread counts its own depth: a call that finds the stack nearly full goes on in a new thread, while
the old one waits. Only one of them ever runs, and a usual model starts none.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from ehdsl import limits

T = TypeVar("T")
_FULL = 0.8
"""The share of the limit that may be used. The rest is for what runs between two tests of the depth."""
_USUAL_LIMIT = 1000
"""A higher limit is not trusted, since the thread's stack may be too small for it."""
_waiting = threading.local()


def _room() -> int:
    return int(_FULL * min(sys.getrecursionlimit(), _USUAL_LIMIT))


def is_full() -> bool:
    """Say whether this thread is too deep to recurse further."""
    try:
        sys._getframe(_room())
    except ValueError:
        return False
    return True


def on_new_stack(work: Callable[[], T]) -> T:
    """Return the result of `work`, run in a thread of its own. Raise `RecursionError` past all limits."""
    frames = getattr(_waiting, "frames", 0) + _room()
    if frames > limits.FRAMES:
        raise RecursionError
    results: list[T] = []
    errors: list[BaseException] = []
    numpy_errors = np.geterr()

    def run() -> None:
        _waiting.frames = frames
        try:
            with np.errstate(**numpy_errors):
                results.append(work())
        except BaseException as error:
            errors.append(error)

    thread = threading.Thread(target=run, name="ehdsl-check", daemon=True)
    try:
        thread.start()
    except RuntimeError:  # the system allows no more threads
        raise RecursionError from None
    thread.join()
    if errors:
        raise errors.pop()
    return results[0]
