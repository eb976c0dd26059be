"""The steps from a trip file to a trace: find its layout, read its rows, place them, and shape the demand."""
