"""From trees as written to trees fit to compare."""
