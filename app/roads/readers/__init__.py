"""One module a map format, each making a `RoadGraph`. They are imported only when the cache lacks a map."""
