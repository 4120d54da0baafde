"""The public functions, and `Tree` and `Trees`."""
