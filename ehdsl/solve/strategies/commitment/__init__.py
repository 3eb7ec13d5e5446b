"""Long problems with on/off decisions in their steps: a design from small MILPs, and a bound from LPs."""
