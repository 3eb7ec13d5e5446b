"""How many steps an operation can last from each start, with the best dispatch."""
