"""The mission's time axis."""
