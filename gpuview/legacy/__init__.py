"""Classic OpenGL on gpuview's pipeline. The names in `__all__` are public.

`run` and `verify` take a whole program. `GL`, `GLU` and `GLUT` hold the calls themselves, for use
inside a `Window`.
"""

from gpuview.legacy import GL, GLU, GLUT
from gpuview.legacy.core.problems import GLError
from gpuview.legacy.running.program import run, verify
from gpuview.legacy.window import Window

__all__ = ["GL", "GLU", "GLUT", "GLError", "Window", "run", "verify"]
