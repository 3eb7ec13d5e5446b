"""Checks of the model as a whole, which run once its parts are checked. Most give warnings."""
