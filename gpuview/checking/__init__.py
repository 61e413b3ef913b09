"""Checks of the GPU against the reference."""
