objective value: 1
grid.flow(1) 10
