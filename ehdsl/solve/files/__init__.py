"""Other solvers' solution files."""

from ehdsl.solve.files.answer import Answer
from ehdsl.solve.files.matching import check_objective, in_columns, rounding
from ehdsl.solve.files.reading import read_answer

__all__ = ["Answer", "check_objective", "in_columns", "read_answer", "rounding"]
