"""Finds the table within delimited text (separator, header, data rows, units) and reshapes it."""
