"""The only code that calls a solver. Each solver is one module here, with a `BACKEND`."""

from __future__ import annotations

from importlib import import_module

from ehdsl.solve.backends.interface import Backend, DecomposingBackend


def named(name: str) -> Backend:
    """Return the solver whose module has this name."""
    backend: Backend = import_module(f"{__name__}.{name}").BACKEND
    return backend


def built_in() -> DecomposingBackend:
    """Return HiGHS, which is always installed. The faster methods, prices and explanations run on it."""
    from ehdsl.solve.backends.highs import BACKEND

    return BACKEND
