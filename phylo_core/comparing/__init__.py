"""Which pairs are compared, in which blocks, on threads or on a cluster."""
