Optimal - objective value 1.00000000
      0 grid.flow(1)    10    0
