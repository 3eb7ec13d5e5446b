"""The ways to solve a problem faster than one solver run does. `auto` chooses among them."""
