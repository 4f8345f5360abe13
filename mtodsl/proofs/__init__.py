"""Checks `prove` and `refute` with SymPy."""
