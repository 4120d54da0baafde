"""The full-screen view of a set of trees: its matrix, and any pair face to face."""
