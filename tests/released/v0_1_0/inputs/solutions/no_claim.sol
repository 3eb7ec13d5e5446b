# Solution for model obj
# Objective value = 9
green.size 0
grid.flow(1) 50
grid.flow(2) 40
green.flow(1) 0
green.flow(2) 0
