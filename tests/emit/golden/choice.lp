\ choice.hub, compiled by ehdsl
\ maximize profit, in EUR
Maximize
 obj:
 -14 gen.built
 +0 gen.flow(1)
 +0 gen.flow(2)
 +0 gen.on(1)
 +0 gen.on(2)
 +1 sale.flow(1)
 +1 sale.flow(2)
Subject To
 gen.units(1): +1 gen.on(1) -1 gen.built <= 0
 gen.units(2): +1 gen.on(2) -1 gen.built <= 0
 gen.min(1): +1 gen.flow(1) -40 gen.on(1) >= 0
 gen.min(2): +1 gen.flow(2) -40 gen.on(2) >= 0
 bal.elec(1): +1 gen.flow(1) -1 sale.flow(1) = 0
 bal.elec(2): +1 gen.flow(2) -1 sale.flow(2) = 0
 quota.row: +1 sale.flow(1)
 +1 sale.flow(2) <= 80
 gen.off(1): +1 gen.flow(1) <= 0
 gen.off(2): +1 gen.flow(2) -60 gen.on(2) <= 0
Bounds
 0 <= gen.built <= 1
 0 <= gen.on(1) <= 1
 0 <= gen.on(2) <= 1
 0 <= sale.flow(1) <= 30
 0 <= sale.flow(2) <= 60
Generals
 gen.built
 gen.on(1)
 gen.on(2)
End
