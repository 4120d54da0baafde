"""Answers about a pair or a set of trees, as plain data."""
