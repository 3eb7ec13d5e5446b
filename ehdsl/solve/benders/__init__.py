"""Benders decomposition over time. docs/decomposition.md has the mathematics."""
