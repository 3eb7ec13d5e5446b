"""Turns a utility's rate from the OpenEI Utility Rate Database (URDB) into a library."""
