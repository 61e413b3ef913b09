"""Transforms, projections and cameras, in pure NumPy."""
