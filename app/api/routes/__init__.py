"""A module for each part of the interface. A handler's docstring is its description in the schema."""
