"""Finds and parses a table's time stamps, and turns them into one interval for each row."""
