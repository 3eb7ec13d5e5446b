"""From the checked hub to blocks of columns and rows."""

from ehdsl.lower.driver import lower
from ehdsl.lower.problem import Problem

__all__ = ["Problem", "lower"]
