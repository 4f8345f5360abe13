"""Results and models, written for people and programs."""
