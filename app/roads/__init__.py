"""Road networks: reading, snapping, travel times and paths."""
