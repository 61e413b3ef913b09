"""A click picks a snowman by colour, and its parts by a hierarchy of names."""

from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *
from stage import SIZE, lens, light, show

chosen = []


def snowmen(paint):
    for number, place in enumerate([(-1.5, 0, 0), (0, 0, 1), (-0.4, -0.6, -1)], 1):
        glPushMatrix()
        glPushName(number)
        glTranslatef(*place)
        paint(number)
        for part, radius in enumerate([0.6, 0.35], 1):
            glPushName(10 * part)
            glutSolidSphere(radius, 16, 12)
            glPopName()
            glTranslatef(0, 0.8, 0)
        glPopName()
        glPopMatrix()


def click(button, state, x, y):
    if state != GLUT_DOWN:
        return
    y = SIZE[1] - 1 - y
    glDisable(GL_LIGHTING)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    snowmen(lambda number: glColor3ub(number, 0, 0))
    glEnable(GL_LIGHTING)
    chosen[:] = glReadPixels(x, y, 1, 1, GL_RGB, GL_UNSIGNED_BYTE)[:1]
    depth = glReadPixels(x, y, 1, 1, GL_DEPTH_COMPONENT, GL_FLOAT)[0][0]
    print(*chosen, depth, *gluUnProject(x, y, depth))

    buffer = (GLuint * 64)()
    glSelectBuffer(64, buffer)
    glRenderMode(GL_SELECT)
    glInitNames()
    glMatrixMode(GL_PROJECTION)
    glPushMatrix()
    glLoadIdentity()
    gluPickMatrix(x, y, 12, 30, glGetIntegerv(GL_VIEWPORT))
    lens()
    glMatrixMode(GL_MODELVIEW)
    snowmen(lambda number: None)
    glMatrixMode(GL_PROJECTION)
    glPopMatrix()
    glMatrixMode(GL_MODELVIEW)
    for near, far, names in glRenderMode(GL_RENDER):
        print(near, far, *map(int, names))
    print(*buffer[:20])
    glutPostRedisplay()


show(lambda: snowmen(lambda n: glColor3f(1, 1, n not in chosen)), light, Mouse=click)
