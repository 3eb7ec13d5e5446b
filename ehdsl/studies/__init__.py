"""Many solves: comparisons, sweeps and fronts."""
