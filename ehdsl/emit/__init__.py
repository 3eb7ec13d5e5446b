"""From blocks to LP and MPS files, in the dialect that all common solvers read alike."""

from ehdsl.emit.names import Names
from ehdsl.emit.write import format_of, write, write_to

__all__ = ["Names", "format_of", "write", "write_to"]
