"""Four viewports of one teapot."""

from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *
from stage import light, show


def display():
    glEnable(GL_SCISSOR_TEST)
    for index, eye in enumerate([(0, 0, 5), (5, 0, 0), (0, 5, 0.01), (3, 3, 3)]):
        box = index % 2 * 96, index // 2 * 72, 96, 72
        glViewport(*box)
        glScissor(*box)
        glClearColor(0, 0.1 * index, 0.2, 0)
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
        glMatrixMode(GL_PROJECTION)
        glLoadIdentity()
        glOrtho(-2, 2, -1.5, 1.5, 1, 9) if index < 3 else glFrustum(-0.4, 0.4, -0.3, 0.3, 1, 9)
        glMatrixMode(GL_MODELVIEW)
        glLoadIdentity()
        gluLookAt(*eye, 0, 0, 0, 0, 1, 0)
        glColor3ub(255, 60 * index, 90)
        glutSolidTeapot(1)
    glDisable(GL_SCISSOR_TEST)


show(display, light)
