"""Finding what lies under a pixel."""
