"""Small classic programs, which draw into the current `legacy.Window`."""

from collections.abc import Callable

from gpuview.legacy.GL import *
from gpuview.legacy.GLU import *
from gpuview.legacy.GLUT import *
from mutations.scenes import SIZE, box, colors, texels

PROGRAMS: dict[str, Callable[[], None]] = {}
# Column by column, as OpenGL takes it.
SHEAR = (1, 0.2, 0, 0, -0.3, 0.9, 0.1, 0, 0, 0.1, 1, 0, 0.4, -0.2, 0.1, 1)


def program(draw: Callable[[], None]) -> Callable[[], None]:
    PROGRAMS[draw.__name__] = draw
    return draw


def start() -> None:
    glClearColor(0.1, 0.2, 0.3, 1)
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    glEnable(GL_DEPTH_TEST)
    glMatrixMode(GL_PROJECTION)
    gluPerspective(40, SIZE[0] / SIZE[1], 1, 12)
    glMatrixMode(GL_MODELVIEW)
    look()


def look() -> None:
    gluLookAt(1.3, 1.8, 4, 0.1, 0.2, -0.3, 0.2, 1, 0.1)


def block() -> None:
    mesh, paint = box(), colors(8)
    glBegin(GL_TRIANGLES)
    for index in mesh.faces.ravel():
        glColor3fv(paint[index])
        glNormal3fv(mesh.vertices[index])
        glTexCoord2fv(mesh.vertices[index, :2])
        glVertex3fv(mesh.vertices[index])
    glEnd()


@program
def classic_matrices() -> None:
    start()
    glPushMatrix()
    glTranslatef(-1, 0.3, 0.2)
    glRotatef(40, 1, 2, 0.5)
    glScalef(1.4, 0.8, -1.1)
    block()
    glPopMatrix()
    glMultMatrixf(SHEAR)
    block()
    shape = glGenLists(1)
    glNewList(shape, GL_COMPILE)
    glTranslatef(0.7, 0.6, -0.4)
    glRotatef(-30, 0, 0, 1)
    block()
    glEndList()
    glCallList(shape)
    glLoadTransposeMatrixf((1, 0.3, 0, -1, 0, 1, 0, -0.9, 0.2, 0, 1, -4, 0, 0, 0, 1))
    block()


@program
def classic_lights() -> None:
    start()
    for capability in (GL_LIGHTING, GL_LIGHT0, GL_LIGHT1, GL_NORMALIZE, GL_CLIP_PLANE0):
        glEnable(capability)
    glPushMatrix()
    glRotatef(35, 0.2, 1, 0)
    glTranslatef(0.3, 0.2, 0.5)
    glLightfv(GL_LIGHT0, GL_POSITION, (-1, 1, 0.6, 0))
    glLightfv(GL_LIGHT1, GL_POSITION, (0.2, 0.8, 2.5, 1))
    glLightfv(GL_LIGHT1, GL_SPOT_DIRECTION, (-0.1, -0.3, -1))
    glClipPlane(GL_CLIP_PLANE0, (-0.4, -1, 0.1, 0.5))
    glPopMatrix()
    glLightfv(GL_LIGHT1, GL_DIFFUSE, (1, 0.3, 0.1, 1))
    glLightf(GL_LIGHT1, GL_SPOT_CUTOFF, 20)
    glLightModeli(GL_LIGHT_MODEL_COLOR_CONTROL, GL_SEPARATE_SPECULAR_COLOR)
    glMaterialfv(GL_FRONT, GL_SPECULAR, (0.6, 0.6, 0.2, 1))
    glMaterialf(GL_FRONT, GL_SHININESS, 5)
    glutSolidSphere(1.3, 12, 8)


@program
def classic_lenses() -> None:
    def camera_in_projection() -> None:
        gluPerspective(30, 1.2, 1, 9)
        look()

    def picked() -> None:
        gluPickMatrix(42, 27, 40, 30, (2, 1, *SIZE))
        gluPerspective(45, 1.3, 1, 9)

    lenses = [
        lambda: glFrustum(-0.2, 0.3, -0.15, 0.25, 1.2, 9),
        lambda: glOrtho(-0.8, 1.1, -0.7, 0.9, 2, 8),
        picked,
        camera_in_projection,
        lambda: gluOrtho2D(-0.6, 0.9, -0.4, 0.8),
        # A lens in the model-view matrix.
        lambda: None,
    ]
    glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT)
    glEnable(GL_DEPTH_TEST)
    glDepthRange(0.1, 0.8)
    for index, lens in enumerate(lenses):
        glViewport(index % 3 * 26 + 1, index // 3 * 29 + 2, 26, 28)
        glMatrixMode(GL_PROJECTION)
        glLoadIdentity()
        lens()
        glMatrixMode(GL_MODELVIEW)
        glLoadIdentity()
        if index == 5:
            gluPerspective(25, 1, 1, 9)
        if index not in (3, 4):
            look()
        block()


@program
def classic_state() -> None:
    start()
    glEnable(GL_FOG)
    glFogf(GL_FOG_DENSITY, 0.1)
    for unit, mode in [(GL_TEXTURE0, GL_MODULATE), (GL_TEXTURE1, GL_DECAL)]:
        glActiveTexture(unit)
        glEnable(GL_TEXTURE_2D)
        glBindTexture(GL_TEXTURE_2D, glGenTextures(1))
        glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 4, 3, 0, GL_RGBA, GL_UNSIGNED_BYTE, texels())
        glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR)
        glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, mode)
    glActiveTexture(GL_TEXTURE0)
    glMatrixMode(GL_TEXTURE)
    glRotatef(30, 0, 0, 1)
    glTranslatef(0.3, 0.1, 0)
    glMatrixMode(GL_MODELVIEW)
    glScalef(2, 2, 2)
    glEnable(GL_STENCIL_TEST)
    glStencilOp(GL_KEEP, GL_KEEP, GL_INCR)
    block()
    glStencilFunc(GL_EQUAL, 0, 255)
    glEnable(GL_BLEND)
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_COLOR)
    glEnable(GL_SCISSOR_TEST)
    glScissor(5, 12, 60, 40)
    glRectf(-1, -0.5, 0.9, 0.7)
