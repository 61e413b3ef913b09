"""Trackball, fly and walk controls."""

from gpuview.viewing.controls import fly, trackball, trackball_rotation, walk

__all__ = ["fly", "trackball", "trackball_rotation", "walk"]
