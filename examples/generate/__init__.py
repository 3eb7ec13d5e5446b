"""Writes the invented tables of the jobs: `python -m examples.generate`."""
