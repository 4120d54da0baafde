"""Changing the trees as the user asks, before anything is compared."""
