"""The names of PyOpenGL's `OpenGL.GLUT`."""

from gpuview.legacy.namespaces import namespace as _namespace

globals().update(_namespace("GLUT"))
