"""Distances and trees as text and pictures."""
