"""A walk through foggy pillars, by the arrow keys."""

from math import cos, radians, sin

from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *
from stage import light, show

walker = {"x": 0.3, "z": 6, "heading": 0}


def setup():
    light()
    glEnable(GL_FOG)
    glFogi(GL_FOG_MODE, GL_EXP2)
    glFogf(GL_FOG_DENSITY, 0.11)
    glFogfv(GL_FOG_COLOR, [0.4, 0.5, 0.6, 1])
    glNewList(1, GL_COMPILE)
    glScalef(0.5, 3, 0.5)
    glutSolidCube(1)
    glEndList()


def display():
    x, z, angle = walker["x"], walker["z"], radians(walker["heading"])
    glLoadIdentity()
    gluLookAt(x, 0.2, z, x + sin(angle), 0.2, z - cos(angle), 0, 1, 0)
    for index in range(36):
        glPushMatrix()
        glTranslatef(index % 6 * 2 - 5, 0, index // 6 * 2 - 5)
        glColor3f(1, index / 36, 0.3)
        glCallList(1)
        glPopMatrix()


def special(key, x, y):
    walker["heading"] += {GLUT_KEY_LEFT: -17, GLUT_KEY_RIGHT: 17}.get(key, 0)
    if key == GLUT_KEY_UP:
        walker["x"] += sin(radians(walker["heading"]))
        walker["z"] -= cos(radians(walker["heading"]))
    glutPostRedisplay()


show(display, setup, Special=special)
