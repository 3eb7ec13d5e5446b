"""Seeded random descriptions."""
