"""Long-running processes beside the API. Internal: import from `eride`."""
