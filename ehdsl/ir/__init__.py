"""The checked hub. Numbers are in base units (see `ehdsl.units`); a decision has a unit of its own."""
