* dispatch.hub, compiled by ehdsl
* minimize cost, in EUR
NAME ehdsl FREE
ROWS
 N obj
 E battery.balance(1)
 E battery.balance(2)
 E bal.elec(1)
 E bal.elec(2)
COLUMNS
 grid.flow(1) obj 0.1 bal.elec(1) 1
 grid.flow(2) obj 0.4 bal.elec(2) 1
 battery.charge(1) battery.balance(1) -1 bal.elec(1) -1
 battery.charge(2) battery.balance(2) -1 bal.elec(2) -1
 battery.discharge(1) battery.balance(1) 1 bal.elec(1) 1
 battery.discharge(2) battery.balance(2) 1 bal.elec(2) 1
 battery.level(1) battery.balance(1) 1 battery.balance(2) -1
 battery.level(2) battery.balance(2) 1 battery.balance(1) -1
 const.one obj 100
RHS
 RHS bal.elec(1) 10
 RHS bal.elec(2) 20
BOUNDS
 UP BND battery.level(1) 10
 UP BND battery.level(2) 10
 FX BND const.one 1
ENDATA
