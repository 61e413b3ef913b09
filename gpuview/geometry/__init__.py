"""Meshes and what can be computed from them, in pure NumPy."""
