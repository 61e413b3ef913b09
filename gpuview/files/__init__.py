"""Model files as scenes. `models.py` is the way in; each format has a module with a `read`."""
