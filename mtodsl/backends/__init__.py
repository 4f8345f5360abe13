"""Ways from a crisp problem to a solver or a file."""
