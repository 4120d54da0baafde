"""Results as figures, one module a picture."""
