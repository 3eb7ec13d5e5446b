* choice.hub, compiled by ehdsl
* maximize profit, in EUR
* The objective in this file is -1 times that.
NAME ehdsl FREE
ROWS
 N obj
 L gen.units(1)
 L gen.units(2)
 G gen.min(1)
 G gen.min(2)
 E bal.elec(1)
 E bal.elec(2)
 L quota.row
 L gen.off(1)
 L gen.off(2)
COLUMNS
 MARKER 'MARKER' 'INTORG'
 gen.built obj 14
 gen.built gen.units(1) -1
 gen.built gen.units(2) -1
 MARKER 'MARKER' 'INTEND'
 gen.flow(1) gen.min(1) 1 bal.elec(1) 1
 gen.flow(1) gen.off(1) 1
 gen.flow(2) gen.min(2) 1 bal.elec(2) 1
 gen.flow(2) gen.off(2) 1
 MARKER 'MARKER' 'INTORG'
 gen.on(1) gen.units(1) 1 gen.min(1) -40
 gen.on(2) gen.units(2) 1 gen.min(2) -40
 gen.on(2) gen.off(2) -60
 MARKER 'MARKER' 'INTEND'
 sale.flow(1) obj -1 bal.elec(1) -1
 sale.flow(1) quota.row 1
 sale.flow(2) obj -1 bal.elec(2) -1
 sale.flow(2) quota.row 1
RHS
 RHS quota.row 80
BOUNDS
 UP BND gen.built 1
 UP BND gen.on(1) 1
 UP BND gen.on(2) 1
 UP BND sale.flow(1) 30
 UP BND sale.flow(2) 60
ENDATA
