"""Solves the exported problem, and reads the solution files of other solvers."""
