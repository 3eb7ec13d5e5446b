"""HiGHS on the exported file, the faster ways to the same optimum, and other solvers' solution files."""
