"""A weather table's quantities, and the sunlight that it gives a plane."""
