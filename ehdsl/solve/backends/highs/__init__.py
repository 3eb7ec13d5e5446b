"""HiGHS, through highspy."""

from ehdsl.solve.backends.highs.backend import BACKEND

__all__ = ["BACKEND"]
