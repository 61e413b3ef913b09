"""A trackball that keeps its turn in OpenGL's own matrix."""

import numpy as np
from OpenGL.GL import *
from OpenGL.GLUT import *
from stage import SIZE, light, show

ball = {"turn": np.eye(4), "last": None}


def on_ball(x, y):
    flat = (2 * np.array([x, y]) - SIZE) / SIZE[1] * (1, -1)
    return np.append(flat, np.sqrt(max(1 - flat @ flat, 0)))


def motion(x, y):
    before, ball["last"] = ball["last"], on_ball(x, y)
    glPushMatrix()
    glLoadIdentity()
    glRotated(90 * np.linalg.norm(ball["last"] - before), *np.cross(before, ball["last"]))
    glMultMatrixd(ball["turn"])
    ball["turn"] = glGetDoublev(GL_MODELVIEW_MATRIX)
    glPopMatrix()
    glutPostRedisplay()


def display():
    glMultMatrixd(ball["turn"])
    glMaterialfv(GL_FRONT, GL_SPECULAR, (1, 1, 1, 1))
    glMaterialf(GL_FRONT, GL_SHININESS, 30)
    glutSolidCone(1, 2, 14, 5)


show(display, light, Motion=motion, Mouse=lambda b, s, x, y: ball.update(last=on_ball(x, y)))
