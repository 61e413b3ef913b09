"""Classic OpenGL calls, made directly: a picture, the line behind a pixel, and the proof."""

from gpuview.legacy import Window
from gpuview.legacy.GL import *
from gpuview.legacy.GLU import *
from gpuview.legacy.GLUT import *

with Window(420, 240) as window:
    glClearColor(0.11, 0.12, 0.15, 1)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    glWindowPos2i(10, 10)
    glutBitmapString(GLUT_BITMAP_HELVETICA_18, "glutSolidTeapot")
    for capability in (GL_DEPTH_TEST, GL_LIGHTING, GL_LIGHT0, GL_COLOR_MATERIAL):
        glEnable(capability)
    glMatrixMode(GL_PROJECTION)
    gluPerspective(30, 420 / 240, 1, 20)
    glMatrixMode(GL_MODELVIEW)
    gluLookAt(1, 2, 5, 0, 0, 0, 0, 1, 0)
    glColor3f(1, 0.5, 0.3)
    glutSolidTeapot(1)

    frame = window.frame()
    print(frame.pick(210, 120).source)
    print(window.verify())
frame.save("classic_opengl.png")
