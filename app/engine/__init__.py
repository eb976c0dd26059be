"""The matching engine: `(time, event) -> decisions`, with no I/O and no clock."""
