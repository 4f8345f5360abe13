"""Runs a model from top to bottom: methods, solves and the re-check."""
