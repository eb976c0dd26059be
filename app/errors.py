"""The error that a user can mend."""


class InputError(ValueError):
    """A file or setting cannot be used. The message names the place and the cause."""


def require_between(name: str, value: float | None, low: float, high: float) -> None:
    """`None` is a setting left to its default."""
    if value is not None and not low <= value <= high:
        raise InputError(f"{name} must be between {low} and {high}, not {value}")
