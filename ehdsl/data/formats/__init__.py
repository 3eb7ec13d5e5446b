"""One module for each file format or data service. `registry` lists them and picks the one that fits."""
