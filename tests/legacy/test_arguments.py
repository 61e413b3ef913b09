"""Pointers, odd arguments and queries: each line must give what it gives on PyOpenGL and Mesa."""

import ctypes
import mmap

import numpy as np
import pytest

from gpuview import GpuviewError, legacy
from gpuview.legacy.core.names import ARGUMENT_COUNTS
from gpuview.legacy.gl_calls.absent_state import ABSENT_STATE
from gpuview.legacy.namespaces import namespace

from support import mesa

SIZE = 16
# Each way of pointing at an array, `skip` bytes in.
POINTERS = {
    "void": lambda array, skip=0: ctypes.c_void_p(array.ctypes.data + skip),
    "data_as": lambda array, skip=0: (
        array.ravel().view("u1")[skip:].ctypes.data_as(ctypes.POINTER(ctypes.c_ubyte))
    ),
    "byref": lambda array, skip=0: ctypes.byref(np.ctypeslib.as_ctypes(array), skip),
}
SETUP = """
rows = np.array([[-.8, -.8, 1, 0, 0], [.8, -.8, 0, 1, 0], [0, .8, 0, 0, 1]], "f4")
f, d, u = np.arange(1, 65, dtype="f4") / 64, np.arange(1., 65) / 64, np.arange(256, dtype="u1")
order, names, out = np.array([9, 2, 1, 0], "u2"), np.zeros(4, "u4"), np.zeros(64, "f4")
color = lambda: glGetFloatv(GL_CURRENT_COLOR)
picture = lambda: glReadPixels(0, 0, 16, 16, GL_RGB, GL_FLOAT)
texels = lambda: glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_FLOAT)
image = GL_RGBA, GL_UNSIGNED_BYTE
def arrays():
    glEnableClientState(GL_VERTEX_ARRAY); glVertexPointer(2, GL_FLOAT, 20, at(rows))
    glEnableClientState(GL_COLOR_ARRAY); glColorPointer(3, GL_FLOAT, 20, at(rows, 8))
"""
BY_ADDRESS = [
    "arrays(); glDrawArrays(GL_TRIANGLES, 0, 3); picture()",
    "arrays(); rows[0, 3] = 1; glDrawArrays(GL_TRIANGLES, 0, 3); picture()",
    "arrays(); glDrawElements(GL_TRIANGLES, 3, GL_UNSIGNED_SHORT, at(order, 2)); picture()",
    "glInterleavedArrays(GL_V2F, 20, at(rows)); glDrawArrays(GL_TRIANGLES, 0, 3); picture()",
    "glLightfv(GL_LIGHT1, GL_DIFFUSE, at(f, 8)); glGetLightfv(GL_LIGHT1, GL_DIFFUSE)",
    "glMaterialfv(GL_BACK, GL_SHININESS, at(f, 252)); glGetMaterialfv(GL_BACK, GL_SHININESS)",
    "glFogfv(GL_FOG_COLOR, at(f)); glGetFloatv(GL_FOG_COLOR)",
    "glTexGendv(GL_S, GL_OBJECT_PLANE, at(d)); glGetTexGendv(GL_S, GL_OBJECT_PLANE)",
    "glColor3f(.25, .5, 1); glGetFloatv(GL_CURRENT_COLOR, at(out, 4)); out",
    "glGetIntegerv(GL_VIEWPORT, at(names)); names",
    "glGenTextures(2, at(names, 4)); names > 0",
    "glClearColor(1, 0, 1, 1); glClear(GL_COLOR_BUFFER_BIT); "
    "glReadPixels(0, 0, 2, 2, GL_RGB, GL_FLOAT, at(out, 4)); out",
    "glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 2, 2, 0, *image, u); "
    "glGetTexImage(GL_TEXTURE_2D, 0, GL_RGBA, GL_FLOAT, at(out)); out",
    "glBindBuffer(GL_ARRAY_BUFFER, 5); glBufferData(GL_ARRAY_BUFFER, 8, at(u, 3), GL_STATIC_DRAW); "
    "glBufferSubData(GL_ARRAY_BUFFER, 2, 2, at(u, 99)); glGetBufferSubData(GL_ARRAY_BUFFER, 1, 7)",
    "glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, 3, 2, 0, GL_RGB, GL_UNSIGNED_BYTE, at(u, 9)); "
    "glTexSubImage2D(GL_TEXTURE_2D, 0, 1, 1, 1, 1, *image, at(u, 200)); texels()",
    "glWindowPos2i(1, 2); glDrawPixels(3, 2, GL_RGB, GL_FLOAT, at(f)); "
    "glBitmap(8, 3, -5, 0, 0, 0, at(u, 170)); picture()",
    "glPolygonStipple(at(u, 5)); glEnable(GL_POLYGON_STIPPLE); glRectf(-1, -1, 1, 1); picture()",
    "gluBuild2DMipmaps(GL_TEXTURE_2D, GL_RGBA, 2, 2, *image, at(u, 40)); texels()",
    "glNewList(7, GL_COMPILE); glColor3f(0, 1, 0); glEndList(); "
    "glCallLists(1, GL_UNSIGNED_BYTE, at(u, 7)); color()",
]
# PyOpenGL measures these calls' arrays unless it is told not to, so it gets the array itself.
MEASURED = [
    "glColor3fv(at(f[:3])); color()",
    "glColor4ubv(at(u[60:64])); color()",
    "glNormal3dv(at(d[:3])); glGetFloatv(GL_CURRENT_NORMAL)",
    "glLoadMatrixf(at(f[:16])); glMultMatrixd(at(d[:16])); glGetFloatv(GL_MODELVIEW_MATRIX)",
    "glClipPlane(GL_CLIP_PLANE1, at(d[:4])); glGetClipPlane(GL_CLIP_PLANE1)",
    "glRasterPos2fv(at(f[:2])); glGetFloatv(GL_CURRENT_RASTER_POSITION)",
    "glRectfv(at(rows[0, :2]), at(f[30:32])); picture()",
    "names[:] = 40; glBindTexture(GL_TEXTURE_2D, 40); glDeleteTextures(1, at(names[:1])); "
    "glIsTexture(40)",
]
TOLERATED = [
    "glColor3f(1, .5, 0, 0); color()",
    "glColor3ub(255, 0, 51, 0, None, b'x'); color()",
    "glColor3fv((1, .5, 0), 0); color()",
    "glColor3b(300, 1, 2); color()",
    "glColor3fv(f[:3].tobytes()); color()",
    "glLoadMatrixf(f[:16].tobytes()); glGetFloatv(GL_MODELVIEW_MATRIX)",
    "glBegin(GL_TRIANGLES); glVertex2f(-1, -1, 9); glVertex2i(1, -1, 9, 9); "
    "glVertex3f(0, .9, 0, 9); glEnd(); picture()",
    "glNormal(0, 1, 0, 1); glGetFloatv(GL_CURRENT_NORMAL)",
    "glRasterPos2f(0, 0, 1); glGetFloatv(GL_CURRENT_RASTER_POSITION)",
    "glEnable(GL_BLEND, GL_FOG); glIsEnabled(GL_BLEND), glIsEnabled(GL_FOG)",
    "glPushMatrix(GL_MODELVIEW); glPopMatrix(1); glLoadIdentity(0); glFlush(0); "
    "gluLookAt(0, 0, 1, 0, 0, 0, 0, 1, 0, 1); glGetFloatv(GL_MODELVIEW_MATRIX)",
    "glLightfv(GL_LIGHT1, GL_AMBIENT, f, 4); glGetLightfv(GL_LIGHT1, GL_AMBIENT)",
    "glVertexPointer(2, GL_FLOAT, 0, None); glGetIntegerv(GL_VERTEX_ARRAY_SIZE)",
    "arrays(); glVertexPointer(2, GL_FLOAT, 20, rows.ctypes.data); "
    "glDrawArrays(GL_TRIANGLES, 0, 3); picture()",
    "glBindTexture(GL_TEXTURE_2D, 41); glDeleteTextures(1, [500, 41]); glIsTexture(41)",
    "glReadPixelsf(0, 0, 1, 1, GL_RGB, GL_FLOAT, f[:3]); f",
    "gluUnProject(winX=1, winY=2, winZ=0), gluProject(objX=0, objY=0, objZ=1)",
    "glBindBuffer(GL_ARRAY_BUFFER, 5); "
    "glBufferData(GL_ARRAY_BUFFER, size=8, data=u, usage=GL_STREAM_DRAW); "
    "[glGetBufferParameteriv(GL_ARRAY_BUFFER, x) for x in (GL_BUFFER_SIZE, GL_BUFFER_USAGE)]",
]
QUERIES = [
    "arrays(); [glGetIntegerv(each) for each in (GL_VERTEX_ARRAY_SIZE, GL_VERTEX_ARRAY_TYPE, "
    "GL_COLOR_ARRAY_STRIDE, GL_TEXTURE_COORD_ARRAY_SIZE, GL_COLOR_ARRAY_BUFFER_BINDING)]",
    "glBindBuffer(GL_ARRAY_BUFFER, 6); glNormalPointer(GL_SHORT, 0, None); "
    "glGetIntegerv(GL_NORMAL_ARRAY_BUFFER_BINDING), glGetIntegerv(GL_NORMAL_ARRAY_TYPE)",
    "glBindBuffer(GL_ARRAY_BUFFER, 6); glDeleteBuffers(1, [6]); "
    "glGetIntegerv(GL_ARRAY_BUFFER_BINDING)",
    "glStencilFunc(GL_LESS, 3, 7); glGetIntegerv(GL_STENCIL_BACK_FUNC)",
    "glTexImage2D(GL_TEXTURE_2D, 0, GL_RGB, 2, 1, 0, *image, u); "
    "[glGetTexLevelParameteriv(GL_TEXTURE_2D, 0, each) for each in (GL_TEXTURE_RED_SIZE, "
    "GL_TEXTURE_ALPHA_SIZE, GL_TEXTURE_BORDER, GL_TEXTURE_DEPTH, GL_TEXTURE_WIDTH)]",
    "[glGetTexParameteriv(GL_TEXTURE_2D, x) for x in (GL_TEXTURE_RESIDENT, GL_TEXTURE_MIN_LOD)]",
    "glMap1f(GL_MAP1_VERTEX_3, 2, 5, f[:9].reshape(3, 3)); "
    "glGetMapfv(GL_MAP1_VERTEX_3, GL_COEFF, out); "
    "glGetMapfv(GL_MAP1_VERTEX_3, GL_DOMAIN, out); out",
    "glIsProgram(1), glIsShader(1), glIsVertexArray(1)",
    "gluCheckExtension(b'b', b'a b'), gluCheckExtension(b'b', b'ab')",
]


@pytest.fixture(scope="module")
def driver():
    return mesa.FixedFunction(SIZE)


def value_of(line, calls, at):
    scope = {**calls, "np": np, "at": at}
    statements, _, last = line.rpartition("; ")
    exec(SETUP + statements, scope)
    return np.array(eval(last, scope), float)


def on_gpuview(line, at=POINTERS["void"]):
    with legacy.Window(SIZE, SIZE, "reference"):
        return value_of(line, namespace("GL") | namespace("GLU"), at)


def on_mesa(driver, line, at=POINTERS["void"]):
    with driver.blank((SIZE, SIZE)):
        mesa.GL.glPushClientAttrib(mesa.GL.GL_CLIENT_ALL_ATTRIB_BITS)
        try:
            return value_of(line, vars(mesa.GL) | vars(mesa.GLU), at)
        finally:
            mesa.GL.glPopClientAttrib()


def assert_agree(ours, theirs):
    # One step of an 8-bit colour, since pictures are among the values.
    np.testing.assert_allclose(ours, theirs, atol=1.01 / 255)


@pytest.mark.parametrize("line", BY_ADDRESS + MEASURED)
def test_every_form_of_pointer_is_followed(driver, line):
    theirs = on_mesa(driver, line, (lambda array: array) if line in MEASURED else POINTERS["void"])
    for at in POINTERS.values():
        assert_agree(on_gpuview(line, at), theirs)


@pytest.mark.parametrize("line", TOLERATED + QUERIES)
def test_odd_arguments_and_queries_give_what_pyopengl_gives(driver, line):
    assert_agree(on_gpuview(line), on_mesa(driver, line))


@pytest.mark.parametrize(
    "line",
    [
        "glColor3f(1, 0, 0, 1.0); 0",
        "glTranslatef(1, 0, 0, 1.0); 0",
        "glColor3fv((1, 0, 0, 1)); 0",
        "glEnd(GL_POINTS); 0",
    ],
)
def test_what_pyopengl_refuses_is_refused(driver, line):
    with pytest.raises((TypeError, ValueError, ctypes.ArgumentError)):
        on_mesa(driver, line)
    with pytest.raises(TypeError):
        on_gpuview(line)


def test_the_argument_counts_are_those_of_the_c_functions():
    calls = vars(mesa.GL) | vars(mesa.GLU)
    counts = {
        name: len(calls[name].argtypes)
        for name in ARGUMENT_COUNTS
        if name in calls and not hasattr(calls[name], "wrappedOperation")
    }
    assert len(counts) > 200
    assert counts == {name: ARGUMENT_COUNTS[name] for name in counts}


def test_a_bad_pointer_is_an_error_and_no_crash():
    draw = "arrays(); glDrawArrays(GL_TRIANGLES, 0, {}); 0"
    with pytest.raises(GpuviewError, match="no buffer object is bound"):
        on_gpuview(draw.format(3), lambda array, skip=0: ctypes.c_void_p(skip))
    with pytest.raises(GpuviewError, match="an array that holds 3"):
        on_gpuview(draw.format(4), POINTERS["data_as"])
    with pytest.raises(GpuviewError, match="holds 1 values, and 4 are needed"):
        on_gpuview("glGetIntegerv(GL_VIEWPORT, at()); 0", lambda: ctypes.byref(ctypes.c_int()))

    def freed():
        with mmap.mmap(-1, 4096) as pages:
            return ctypes.c_void_p(ctypes.addressof(ctypes.c_char.from_buffer(pages)))

    with pytest.raises(GpuviewError, match="freed"):
        on_gpuview("glLoadMatrixf(at()); 0", freed)


def test_the_state_of_absent_features_is_that_of_a_new_context(driver):
    # Limits and abilities are each driver's own, and the oracle draws into a framebuffer object.
    own = "max_", "num_", "shader_compiler", "framebuffer_binding", "renderbuffer_binding"
    get, compared = ctypes.CDLL("libGL.so.1").glGetDoublev, 0
    names = [name for name in ABSENT_STATE if not any(part in name for part in own)]
    with legacy.Window(SIZE, SIZE, "reference"):
        ours = {name: np.ravel(legacy.GL.glGetDoublev(mesa.constant(name))) for name in names}
    with driver.blank((SIZE, SIZE)):
        for name, value in ours.items():
            theirs = np.zeros(16)
            get(int(mesa.constant(name)), theirs.ctypes)
            if not mesa.GL.glGetError():
                assert value.tolist() == theirs[: len(value)].tolist(), name
                compared += 1
    assert compared > 80


def test_the_versions_and_extensions_agree_with_each_other():
    with legacy.Window(SIZE, SIZE, "reference"):
        gl = legacy.GL
        version = gl.glGetIntegerv(gl.GL_MAJOR_VERSION), gl.glGetIntegerv(gl.GL_MINOR_VERSION)
        assert gl.glGetString(gl.GL_VERSION).startswith(b"%d.%d " % version)
        assert float(gl.glGetString(gl.GL_SHADING_LANGUAGE_VERSION).split()[0]) == 1
        count = gl.glGetIntegerv(gl.GL_NUM_EXTENSIONS)
        each = [gl.glGetStringi(gl.GL_EXTENSIONS, index) for index in range(count)]
        assert each == gl.glGetString(gl.GL_EXTENSIONS).split()
        assert gl.glGetIntegerv(gl.GL_MAX_VERTEX_ATTRIBS) == 0
