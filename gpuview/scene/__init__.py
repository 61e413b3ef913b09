"""The scene graph, and its translation into draws."""
