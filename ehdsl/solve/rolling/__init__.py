"""A rolling horizon: the whole model's matrix, solved one window of time after another."""
