"""Readers that turn data files into columns of sets and parameters."""
