"""From a solver's values to named flows: the audit, explanations, tables and JSON."""
