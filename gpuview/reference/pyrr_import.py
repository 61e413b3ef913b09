"""The one place that imports pyrr."""

import warnings

# pyrr's docstrings hold invalid escape sequences. Python warns of them when it compiles the
# source, and with `-W error` that warning becomes a SyntaxError. It is a DeprecationWarning up to
# Python 3.11, and a SyntaxWarning from 3.12.
with warnings.catch_warnings():
    warnings.filterwarnings("ignore", message=".*invalid escape sequence")
    from pyrr import matrix44

__all__ = ["matrix44"]
