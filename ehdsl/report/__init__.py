"""Draws a model and its results: the HTML report, and the hub's graph."""

from ehdsl.report.single import write_report
from ehdsl.report.study import write_study_report

__all__ = ["write_report", "write_study_report"]
