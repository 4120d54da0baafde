"""Trees as arrays: their names, shapes, splits and Newick text."""
