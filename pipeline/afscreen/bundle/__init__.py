"""A model bundle: its manifest, its settings and its files."""
