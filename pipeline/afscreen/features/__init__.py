"""Hand-made features: the families, the arithmetic that they share, and their registry."""
