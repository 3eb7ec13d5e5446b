"""Parses cells as numbers, and works out which decimal mark a file uses."""
