"""Riders and drivers played against a running service, over HTTP alone."""
