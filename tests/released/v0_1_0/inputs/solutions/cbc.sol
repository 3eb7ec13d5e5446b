Optimal - objective value 9.00000000
      0 grid.flow(1)               50                       0
      1 grid.flow(2)               40                       0
      2 green.size                  0                    0.03
      3 green.flow(1)               0                    0.22
      4 green.flow(2)               0                    0.21
