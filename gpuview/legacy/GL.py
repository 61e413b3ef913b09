"""The names of PyOpenGL's `OpenGL.GL`."""

from gpuview.legacy.namespaces import namespace as _namespace

globals().update(_namespace("GL"))
