"""The classic algorithms of the course, written to be read. The renderers use faster forms."""
