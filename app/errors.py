"""The error that a user can mend."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names the place and the cause."""
