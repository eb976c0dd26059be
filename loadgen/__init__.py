"""Traces, simulation, replay and reports. Internal: import from `eride`."""
