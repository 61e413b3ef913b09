"""The window that the test programs share."""

from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *

SIZE = 192, 144


def show(display, setup=lambda: None, **callbacks):
    def frame():
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT)
        glPushMatrix()
        display()
        glPopMatrix()
        glutSwapBuffers()

    glutInit()
    glutInitDisplayMode(GLUT_DOUBLE | GLUT_RGB | GLUT_DEPTH | GLUT_STENCIL)
    glutInitWindowSize(*SIZE)
    glutCreateWindow(b"test")
    glEnable(GL_DEPTH_TEST)
    glMatrixMode(GL_PROJECTION)
    lens()
    glMatrixMode(GL_MODELVIEW)
    gluLookAt(1.3, 2.1, 6, 0, 0, 0, 0, 1, 0)
    setup()
    glutDisplayFunc(frame)
    for name, function in callbacks.items():
        globals()[f"glut{name}Func"](function)
    glutMainLoop()


def lens():
    gluPerspective(40, SIZE[0] / SIZE[1], 1, 30)


def light():
    for capability in (GL_LIGHTING, GL_LIGHT0, GL_COLOR_MATERIAL, GL_NORMALIZE):
        glEnable(capability)
    glLightfv(GL_LIGHT0, GL_POSITION, (2, 3, 4, 1))


def in_pixels():
    glMatrixMode(GL_PROJECTION)
    glLoadIdentity()
    gluOrtho2D(0, SIZE[0], 0, SIZE[1])
    glMatrixMode(GL_MODELVIEW)
    glLoadIdentity()
    glDisable(GL_DEPTH_TEST)
