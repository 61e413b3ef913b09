"""The names of PyOpenGL's `OpenGL.GLU`."""

from gpuview.legacy.namespaces import namespace as _namespace

globals().update(_namespace("GLU"))
