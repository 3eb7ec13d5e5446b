"""Other solvers' solution solution_files."""

from ehdsl.solve.solution_files.contents import SolutionFile
from ehdsl.solve.solution_files.matching import check_objective, in_columns, rounding_error
from ehdsl.solve.solution_files.reading import read_solution_file

__all__ = ["SolutionFile", "check_objective", "in_columns", "read_solution_file", "rounding_error"]
