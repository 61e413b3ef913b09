"""The Frame, what is derived from it, and its files."""
