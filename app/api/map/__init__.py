"""The live map: a page of plain modules in `static`, and the routes that feed it."""
