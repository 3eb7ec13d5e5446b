"""Picks the typical days of a calendar: first the extreme days, then a day for each cluster of the rest."""
