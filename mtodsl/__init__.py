"""mtodsl: a declarative optimisation language."""

__version__ = "0.1.0"
