"""Studies: methods side by side on one scenario, and sweeps of its parameters."""
