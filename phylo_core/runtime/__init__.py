"""Interpreting or compiling kernels, and running them on threads."""
