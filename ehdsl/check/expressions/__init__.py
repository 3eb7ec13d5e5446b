"""The evaluator: turns the syntax of an expression into a value."""
