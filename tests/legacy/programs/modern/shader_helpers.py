"""The shader calls of `core_glfw.py`, in a module of their own as programs often have them."""

import numpy as np
from OpenGL.GL import *
from OpenGL.GL import shaders

VERTEX = """#version 330
layout(location = 0) in vec2 corner;
uniform float z;
void main() { gl_Position = vec4(corner, z, 1); }"""
FRAGMENT = """#version 330
uniform vec3 paint;
out vec4 color;
void main() { color = vec4(paint, 0.5); }"""


class Quad:
    """The top left quarter of the viewport."""

    def __init__(self):
        glBindVertexArray(glGenVertexArrays(1))
        self.program = shaders.compileProgram(
            shaders.compileShader(VERTEX, GL_VERTEX_SHADER),
            shaders.compileShader(FRAGMENT, GL_FRAGMENT_SHADER),
        )
        glBindBuffer(GL_ARRAY_BUFFER, glGenBuffers(1))
        glBufferData(GL_ARRAY_BUFFER, np.array([-1, 0, 0, 0, -1, 1, 0, 1], "f4"), GL_STATIC_DRAW)
        glEnableVertexAttribArray(0)
        # PyOpenGL keeps this pointer in its storage for the current context.
        glVertexAttribPointer(0, 2, GL_FLOAT, False, 0, None)

    def draw(self, paint, z):
        glUseProgram(self.program)
        glUniform3f(glGetUniformLocation(self.program, "paint"), *paint)
        glUniform1f(glGetUniformLocation(self.program, "z"), z)
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4)
