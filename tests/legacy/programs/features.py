"""One small picture for each feature; the first argument names it."""

import ctypes
import sys

import numpy as np
from OpenGL import GLUT
from OpenGL.GL import *
from OpenGL.GLU import *
from OpenGL.GLUT import *
from stage import in_pixels, light, show

NOISE = np.random.default_rng(0).integers(0, 256, (8, 8, 4), np.uint8)
PATCH = np.array(
    [[(x, np.sin(2 * x + z), z) for z in (1.5, 0.5, -0.5, -1.5)] for x in range(-2, 2)]
)
PATCH[..., 0] += 0.5


def in_grid(items, columns, size=1.3):
    rows = -(-len(items) // columns)
    for index, item in enumerate(items):
        glPushMatrix()
        glTranslatef(
            (index % columns - (columns - 1) / 2) * size,
            (index // columns - (rows - 1) / 2) * size,
            0,
        )
        glRotatef(25 + 40 * index, 1, 0.6, 0.2)
        glScalef(*[size / 2.8] * 3)
        glColor3f(1, 0.3 + index % 3 / 3, 0.2 + index % 2 / 2)
        yield item
        glPopMatrix()


def quad(s=1.0, t=1.0):
    glBegin(GL_QUADS)
    for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]:
        glMultiTexCoord2f(GL_TEXTURE1, y, x)
        glTexCoord2f(x * s - 0.1, y * t - 0.2)
        glVertex2f(2.4 * x - 1.2, 2.4 * y - 1.2)
    glEnd()


def texture(internal=GL_RGBA, wrap=GL_REPEAT, smooth=GL_LINEAR):
    glEnable(GL_TEXTURE_2D)
    glBindTexture(GL_TEXTURE_2D, glGenTextures(1))
    glTexImage2D(GL_TEXTURE_2D, 0, internal, 8, 8, 0, GL_RGBA, GL_UNSIGNED_BYTE, NOISE)
    for name, value in [
        (GL_TEXTURE_MIN_FILTER, smooth),
        (GL_TEXTURE_MAG_FILTER, smooth),
        (GL_TEXTURE_WRAP_S, wrap),
    ]:
        glTexParameteri(GL_TEXTURE_2D, name, value)


def shapes(kind="Solid"):
    light()
    glEnable(GL_CULL_FACE)
    table = {
        "Cube": [1.4],
        "Sphere": [1.0, 9, 7],
        "Cone": [1.0, 1.4, 9, 3],
        "Cylinder": [0.7, 1.0, 8, 2],
    }
    table |= {"Torus": [0.3, 0.8, 6, 9], "Teapot": [0.9], "Dodecahedron": [], "Icosahedron": []}
    table |= {"Octahedron": [], "Tetrahedron": [], "RhombicDodecahedron": []}
    for name in in_grid(list(table), 4):
        # PyOpenGL declares no argument types for some of these.
        getattr(GLUT, f"glut{kind}{name}")(
            *(GLdouble(a) if isinstance(a, float) else a for a in table[name])
        )


def wire_shapes():
    glDisable(GL_DEPTH_TEST)
    shapes("Wire")


def flat_shapes():
    glShadeModel(GL_FLAT)
    shapes()


def textured_teapot():
    texture()
    glutSolidTeapot(1.5)


def quadrics(style=GLU_FILL, normals=GLU_SMOOTH):
    light()
    glEnable(GL_CULL_FACE)
    quadric = gluNewQuadric()
    gluQuadricDrawStyle(quadric, style)
    gluQuadricNormals(quadric, normals)
    if style == GLU_FILL:
        texture()
        gluQuadricTexture(quadric, GL_TRUE)
    calls = [(gluSphere, 1, 9, 7), (gluCylinder, 1, 0.4, 1.4, 9, 3), (gluDisk, 0.3, 1, 9, 2)]
    calls += [(gluPartialDisk, 0, 1, 7, 2, 30, 200)]
    for index, (draw, *sizes) in enumerate(in_grid(calls * 2, 4)):
        gluQuadricOrientation(quadric, GLU_INSIDE if index > 3 else GLU_OUTSIDE)
        draw(quadric, *sizes)


def flat_quadrics():
    glShadeModel(GL_FLAT)
    quadrics(normals=GLU_FLAT)


def wire_quadrics():
    glDisable(GL_DEPTH_TEST)
    quadrics(GLU_LINE, GLU_NONE)


def silhouette_quadrics():
    glDisable(GL_DEPTH_TEST)
    quadrics(GLU_SILHOUETTE, GLU_NONE)


def texture_formats():
    formats = [GL_RGB, GL_RGBA8, GL_LUMINANCE, GL_LUMINANCE_ALPHA, GL_ALPHA, GL_INTENSITY]
    modes, wraps = [GL_MODULATE, GL_REPLACE], [GL_CLAMP, GL_MIRRORED_REPEAT, GL_CLAMP_TO_EDGE]
    glEnable(GL_BLEND)
    glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA)
    for index in in_grid(range(12), 4):
        texture(formats[index % 6], wraps[index % 3], GL_NEAREST if index % 4 == 3 else GL_LINEAR)
        glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, modes[index // 6])
        quad(1.4)


def two_textures():
    for unit, mode in [(GL_TEXTURE0, GL_BLEND), (GL_TEXTURE1, GL_DECAL)]:
        glActiveTexture(unit)
        texture()
        glTexEnvi(GL_TEXTURE_ENV, GL_TEXTURE_ENV_MODE, mode)
    glTexSubImage2D(GL_TEXTURE_2D, 0, 2, 1, 3, 2, GL_BGR, GL_FLOAT, np.linspace(0, 1, 18))
    glMatrixMode(GL_TEXTURE)
    glRotatef(20, 0, 0, 1)
    glMatrixMode(GL_MODELVIEW)
    quad()


def mipmaps():
    texture()
    ramp = np.indices((24, 40, 3)).sum(axis=0) * 3
    gluBuild2DMipmaps(GL_TEXTURE_2D, 3, 40, 24, GL_RGB, GL_UNSIGNED_BYTE, ramp.astype(np.uint8))
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_NEAREST)
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_S, GL_MIRRORED_REPEAT)
    glTexParameteri(GL_TEXTURE_2D, GL_TEXTURE_WRAP_T, GL_MIRRORED_REPEAT)
    quad(9, 9)


def generated_coordinates():
    texture()
    light()
    glLightModeli(GL_LIGHT_MODEL_COLOR_CONTROL, GL_SEPARATE_SPECULAR_COLOR)
    glMaterialfv(GL_FRONT, GL_SPECULAR, (1, 1, 1, 1))
    glMateriali(GL_FRONT, GL_SHININESS, 9)
    glTexGenfv(GL_T, GL_EYE_PLANE, (0.2, 0.5, 0.1, 0))
    glEnable(GL_TEXTURE_GEN_S)
    glEnable(GL_TEXTURE_GEN_T)
    for mode in in_grid([GL_OBJECT_LINEAR, GL_EYE_LINEAR, GL_SPHERE_MAP, None], 2, 2):
        if mode:
            glTexGeni(GL_S, GL_TEXTURE_GEN_MODE, mode)
            glTexGeni(GL_T, GL_TEXTURE_GEN_MODE, mode)
        else:
            glDisable(GL_TEXTURE_2D)
            glEnable(GL_TEXTURE_1D)
            glTexImage1D(GL_TEXTURE_1D, 0, 3, 8, 0, GL_RGBA, GL_UNSIGNED_BYTE, NOISE[0])
            glTexParameterf(GL_TEXTURE_1D, GL_TEXTURE_MIN_FILTER, GL_LINEAR)
        glutSolidTorus(0.4, 0.8, 10, 14)


def polygon_modes():
    glDisable(GL_DEPTH_TEST)
    glPointSize(3)
    cases = [(GL_LINE, GL_LINE), (GL_FILL, GL_LINE), (GL_POINT, GL_FILL), (GL_LINE, GL_POINT)]
    for index in in_grid(range(12), 4):
        glPolygonMode(GL_FRONT, cases[index % 4][0])
        glPolygonMode(GL_BACK, cases[index % 4][1])
        glBegin([GL_POLYGON, GL_QUADS, GL_QUAD_STRIP][index // 4])
        for corner in range(8):
            glEdgeFlag(corner != 2 or index > 7)
            glVertex2f(
                np.cos(corner * 0.75), np.sin(corner * 0.75) * (-1) ** (corner * (index > 7))
            )
        glEnd()


def stipples():
    in_pixels()
    glEnable(GL_POLYGON_STIPPLE)
    glPolygonStipple(NOISE.tobytes()[:128])
    glRecti(10, 70, 120, 130)
    glEnable(GL_LINE_STIPPLE)
    for index, mode in enumerate([GL_LINES, GL_LINE_STRIP, GL_LINE_LOOP]):
        glLineStipple(index + 1, 0x1C47)
        glBegin(mode)
        for x, y in [(10, 8), (61, 8), (61, 20), (180, 20)]:
            glVertex2f(x + 0.25, y + 20 * index + 0.25)
        glEnd()


def whole_pixels():
    in_pixels()
    for size in (1, 2, 3, 4):
        glPointSize(size)
        glLineWidth(size)
        glBegin(GL_POINTS)
        for step in range(20):
            glVertex2i(8 + 9 * step, 8 * size)
        glEnd()
        glBegin(GL_LINE_LOOP)
        for x, y in [(0, 50), (30, 50), (30, 90), (12, 130), (0, 100)]:
            glVertex2i(x + 40 * size - 30, y)
        glEnd()


def text():
    in_pixels()
    fonts = [
        GLUT_BITMAP_8_BY_13,
        GLUT_BITMAP_9_BY_15,
        GLUT_BITMAP_HELVETICA_12,
        GLUT_BITMAP_TIMES_ROMAN_24,
    ]
    for row, font in enumerate(fonts):
        glColor3f(1, row / 3, 0)
        glRasterPos2i(4, 50 + 20 * row)
        for letter in "Jig, 42!":
            glutBitmapCharacter(font, ord(letter))
        print(glutBitmapWidth(font, ord("W")))
    glutBitmapString(GLUT_BITMAP_HELVETICA_10, b"two\nlines")
    glTranslatef(3.3, 12.3, 0)
    glScalef(0.25, 0.25, 1)
    for letter in "Quay 7":
        glutStrokeCharacter(GLUT_STROKE_ROMAN, ord(letter))


def pixels():
    in_pixels()
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1)
    glRasterPos2i(10, 10)
    glBitmap(13, 20, 1, 2, 20, 3, NOISE.tobytes())
    glPixelZoom(5, 4)
    glDrawPixels(7, 8, GL_RGB, GL_UNSIGNED_BYTE, NOISE.tobytes())
    glPixelZoom(1, -1)
    glPixelTransferf(GL_RED_SCALE, 0.5)
    glWindowPos2i(90, 120)
    glCopyPixels(5, 5, 70, 45, GL_COLOR)
    glPixelTransferf(GL_RED_SCALE, 1)
    print(
        *glGetFloatv(GL_CURRENT_RASTER_POSITION),
        *glReadPixels(32, 15, 3, 2, GL_RGB, GL_UNSIGNED_BYTE),
    )


def arrays():
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)], np.float32)
    packed = np.hstack([NOISE[0, :4, :3] / 255, corners]).astype(np.float32)
    for case in in_grid(range(6), 3, 1.7):
        glEnableClientState(GL_VERTEX_ARRAY)
        glEnableClientState(GL_COLOR_ARRAY)
        glVertexPointerd(corners.tolist())
        glColorPointer(4, GL_UNSIGNED_BYTE, 0, NOISE)
        if case == 1:
            glInterleavedArrays(GL_C3F_V3F, 0, packed)
        if case == 2:
            glBindBuffer(GL_ARRAY_BUFFER, glGenBuffers(1))
            glBufferData(GL_ARRAY_BUFFER, packed.nbytes, packed, GL_STATIC_DRAW)
            glColorPointer(3, GL_FLOAT, 24, None)
            glVertexPointer(3, GL_FLOAT, 24, ctypes.c_void_p(12))
            glBindBuffer(GL_ARRAY_BUFFER, 0)
        if case < 3:
            glDrawArrays(GL_TRIANGLE_FAN, 0, 4)
        elif case < 5:
            glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_SHORT, [0, 1, case - 1])
        else:
            glBegin(GL_QUADS)
            for index in range(4):
                glArrayElement(index)
            glEnd()


def lists():
    light()
    glDisable(GL_COLOR_MATERIAL)
    first = glGenLists(4)
    glNewList(first, GL_COMPILE)
    glVertex2f(0, 1)
    glEndList()
    glNewList(first + 1, GL_COMPILE)
    glBegin(GL_TRIANGLES)
    for side in (1, -1):
        glMaterialfv(GL_FRONT, GL_DIFFUSE, (side > 0, 1, side < 0, 1))
        glVertex2f(0, -1)
        glVertex2f(side, 0)
        glCallList(first)
    glEnd()
    glEndList()
    glNewList(first + 2, GL_COMPILE_AND_EXECUTE)
    glCallList(first + 1)
    glTranslatef(0.8, 0.1, 0.1)
    glEndList()
    glNewList(first, GL_COMPILE)
    glVertex2f(0.3, 1.6)
    glEndList()
    glListBase(first)
    glTranslatef(-2.6, 0, 0)
    glCallLists(b"\2\2")


def evaluators():
    light()
    glEnable(GL_AUTO_NORMAL)
    glEnable(GL_MAP2_VERTEX_3)
    glMap2f(GL_MAP2_VERTEX_3, 0, 1, 2, 4, PATCH)
    glMapGrid2f(9, 0, 1, 7, 2, 4)
    glEnable(GL_MAP1_VERTEX_3)
    glMap1f(GL_MAP1_VERTEX_3, 0, 1, PATCH[:, 0])
    for mode in in_grid([GL_FILL, GL_LINE, GL_POINT, None], 2, 2):
        if mode:
            glEvalMesh2(mode, 0, 9, 1, 7)
        else:
            glNormal3f(0, 0, 1)
            glBegin(GL_LINE_STRIP)
            for step in range(13):
                glEvalCoord1f(step / 12)
            glEnd()


def nurbs():
    renderer, knots = gluNewNurbsRenderer(), [0, 0, 0, 0, 1, 1, 1, 1]
    gluNurbsProperty(renderer, GLU_SAMPLING_TOLERANCE, 2)
    glEnable(GL_AUTO_NORMAL)
    light()
    gluBeginSurface(renderer)
    gluNurbsSurface(renderer, knots, knots, PATCH * (1, 0.3, 1), GL_MAP2_VERTEX_3)
    for loop in (
        [(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)],
        [(0.3, 0.3), (0.5, 0.8), (0.7, 0.3), (0.3, 0.3)],
    ):
        gluBeginTrim(renderer)
        # GLU takes a trimming edge as straight in space, so each is given in short pieces.
        points = np.linspace(loop[:-1], loop[1:], 24, endpoint=False, axis=1).reshape(-1, 2)
        gluPwlCurve(renderer, np.array([*points, loop[0]], np.float32), GLU_MAP1_TRIM_2)
        gluEndTrim(renderer)
    gluEndSurface(renderer)


def tessellation():
    star = [(np.cos(a), np.sin(a), 0) for a in np.radians(np.arange(5) * 144)]
    square = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)])
    tess = gluNewTess()
    for which, function in [
        (GLU_TESS_BEGIN, glBegin),
        (GLU_TESS_VERTEX, glVertex3dv),
        (GLU_TESS_END, glEnd),
    ]:
        gluTessCallback(tess, which, function)
    gluTessCallback(tess, GLU_TESS_COMBINE, lambda point, data, weights: tuple(point))
    rules = [GLU_TESS_WINDING_ODD, GLU_TESS_WINDING_NONZERO, GLU_TESS_WINDING_ABS_GEQ_TWO]
    figures = [
        [star],
        [square, square[::-1] / 2, square / 4],
        [square, square + np.array([0.5, 0.4, 0])],
    ]
    for index in in_grid(range(9), 3):
        gluTessProperty(tess, GLU_TESS_WINDING_RULE, rules[index % 3])
        gluTessBeginPolygon(tess, None)
        for contour in figures[index // 3]:
            gluTessBeginContour(tess)
            for point in np.array(contour, float).tolist():
                gluTessVertex(tess, point, point)
            gluTessEndContour(tess)
        gluTessEndPolygon(tess)


def feedback():
    light()
    glFeedbackBuffer(512, GL_3D_COLOR)
    glRenderMode(GL_FEEDBACK)
    for index, mode in enumerate([GL_POINTS, GL_LINE_STRIP, GL_TRIANGLES]):
        glPassThrough(index)
        glBegin(mode)
        for x, y in [(0, 0), (1, 0), (0, 1 + 9 * (index < 2))]:
            glColor3f(x, 0.5, 1)
            glVertex2f(x, y)
        glEnd()
    for token, *rest in glRenderMode(GL_RENDER):
        # Mesa does not always mark where a strip starts.
        token = GL_LINE_TOKEN if token == GL_LINE_RESET_TOKEN else token
        print(
            int(token),
            *(
                rest
                if token == GL_PASS_THROUGH_TOKEN
                else np.ravel([[*v.vertex, *v.color] for v in rest])
            ),
        )
    quad()


show(globals()[sys.argv[1]])
