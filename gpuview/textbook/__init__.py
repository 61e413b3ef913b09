"""The classic algorithms of computer graphics, written to be read. Rendering uses faster forms."""
