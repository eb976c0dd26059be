"""Roads, the matching engine, its store and its HTTP API. Internal: import from `eride`."""
