\ dispatch.hub, compiled by ehdsl
\ minimize cost, in EUR
Minimize
 obj:
 +0.1 grid.flow(1)
 +0.4 grid.flow(2)
 +0 battery.charge(1)
 +0 battery.charge(2)
 +0 battery.discharge(1)
 +0 battery.discharge(2)
 +0 battery.level(1)
 +0 battery.level(2)
 +100 const.one
Subject To
 battery.balance(1): +1 battery.level(1) -1 battery.level(2) -1 battery.charge(1) +1 battery.discharge(1) = 0
 battery.balance(2): +1 battery.level(2) -1 battery.level(1) -1 battery.charge(2) +1 battery.discharge(2) = 0
 bal.elec(1): +1 grid.flow(1) +1 battery.discharge(1) -1 battery.charge(1) = 10
 bal.elec(2): +1 grid.flow(2) +1 battery.discharge(2) -1 battery.charge(2) = 20
Bounds
 0 <= battery.level(1) <= 10
 0 <= battery.level(2) <= 10
 1 <= const.one <= 1
End
