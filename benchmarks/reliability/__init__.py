"""Checks of the running service from outside: real processes and real Redis, on loopback."""
