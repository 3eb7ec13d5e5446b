Optimal - objective value 0.80000000
      0 grid.flow(1)    8    0
