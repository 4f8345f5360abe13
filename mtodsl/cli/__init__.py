"""The mtodsl command."""
