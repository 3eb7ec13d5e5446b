"""Aligns a table's rows with the model's calendar, which includes resampling and filling gaps."""
