"""E-Ride: ride-pooling dispatch."""
