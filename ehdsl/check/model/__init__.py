"""Builds the IR of each declaration: time, tables, components, variables, metrics and constraints."""
