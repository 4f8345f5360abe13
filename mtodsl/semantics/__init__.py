"""Names, dimensions and kinds: what can be known about a model without its data."""
