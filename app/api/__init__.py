"""The HTTP interface. It checks and stores what callers send, and serves what dispatchers decide."""
