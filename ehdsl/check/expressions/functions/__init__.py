"""The built-in functions, a file for each topic. `calls.py` lists them and says how to add one."""
