"""The CPU reference: a second renderer, from the user's scene to the pixels.

It runs none of the code that a GPU's render runs, so it has its own front end, its own types and
its own small helpers. It knows nothing of tolerances. No other package imports pyrr.
"""
