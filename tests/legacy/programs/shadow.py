"""A projected shadow, held to the floor and blended once by the stencil."""

import numpy as np
from OpenGL.GL import *
from OpenGL.GLUT import *
from stage import light, show

LAMP, FLOOR = np.array([2, 6, 1, 1.0]), np.array([0, 1, 0, 1.0])


def display():
    glEnable(GL_STENCIL_TEST)
    glStencilFunc(GL_ALWAYS, 1, 1)
    glStencilOp(GL_KEEP, GL_KEEP, GL_REPLACE)
    glColor3f(0.9, 0.8, 0.6)
    glBegin(GL_QUADS)
    glNormal3f(0, 1, 0)
    for x, z in [(-1.5, -2), (-1.5, 2), (2, 2), (2, -2)]:
        glVertex3f(x, -1, z)
    glEnd()
    glPushAttrib(GL_ENABLE_BIT | GL_CURRENT_BIT)
    glPushMatrix()
    glDisable(GL_LIGHTING)
    glDisable(GL_DEPTH_TEST)
    glEnable(GL_BLEND)
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
    glStencilFunc(GL_EQUAL, 1, 1)
    glStencilOp(GL_KEEP, GL_KEEP, GL_ZERO)
    glMultMatrixf((FLOOR @ LAMP * np.eye(4) - np.outer(LAMP, FLOOR)).T)
    glColor4f(0, 0, 0, 0.5)
    glutSolidTorus(0.3, 0.8, 12, 20)
    glPopMatrix()
    glPopAttrib()
    glDisable(GL_STENCIL_TEST)
    glColor3f(0.2, 0.6, 0.9)
    glutSolidTorus(0.3, 0.8, 12, 20)


show(display, light)
