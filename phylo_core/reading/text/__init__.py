"""Bytes to clean UTF-8: unpacking, decoding, a window on the text, and its smallest pieces."""
