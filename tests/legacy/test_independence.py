"""`verify` rebuilds a classic program's matrices from its calls, so it sees faults in ours."""

import pickle
import tracemalloc

import numpy as np
import pytest

from gpuview.legacy import GL, GLU, GLUT, Window
from gpuview.legacy.core import gl_state, matrix_stack, transforms
from gpuview.legacy.glu_calls import viewing
from gpuview.pipeline.matrix_calls import chain_of
from gpuview.reference import classic_matrices

SHEAR = np.array([(1, 0.3, 0, 0.2), (0, 1, 0.1, 0), (0, 0, 1, 0), (0, 0, 0, 1)])
LENSES = {
    "perspective": lambda: GLU.gluPerspective(50, 1.2, 1, 20),
    "frustum": lambda: GL.glFrustum(-0.4, 0.6, -0.5, 0.4, 1, 20),
    "ortho": lambda: GL.glOrtho(-2, 3, -2.5, 2, 1, 20),
}


def scene(lens="perspective"):
    """Makes every kind of matrix call, and places a spot light and a clip plane."""
    GL.glViewport(2, 5, 44, 40)
    GL.glMatrixMode(GL.GL_PROJECTION)
    GLU.gluPickMatrix(26, 23, 36, 30)
    LENSES[lens]()
    GL.glMatrixMode(GL.GL_MODELVIEW)
    GLU.gluLookAt(2, 3, 5, 0, 0, 0, 0, 1, 0)
    GL.glLightfv(GL.GL_LIGHT0, GL.GL_POSITION, (2, 4, 8, 2))
    GL.glLightfv(GL.GL_LIGHT0, GL.GL_SPOT_DIRECTION, (-1, -2, -4))
    GL.glLightf(GL.GL_LIGHT0, GL.GL_SPOT_CUTOFF, 60)
    GL.glLightf(GL.GL_LIGHT0, GL.GL_SPOT_EXPONENT, 8)
    GL.glClipPlane(GL.GL_CLIP_PLANE0, (-1, 0, 0.2, 0.8))
    for capability in (GL.GL_LIGHTING, GL.GL_LIGHT0, GL.GL_CLIP_PLANE0, GL.GL_DEPTH_TEST):
        GL.glEnable(capability)
    GL.glTranslatef(0.3, -0.2, 0.1)
    GL.glRotatef(25, 1, 2, 3)
    GL.glMultMatrixd(SHEAR.T)
    GL.glScalef(1.2, 0.8, 1)
    GLUT.glutSolidCube(2)


def judged(draw, *arguments):
    with Window(48, 48, "gl") as window:
        draw(*arguments)
        return window.frame().color, window.verify()


def plant(monkeypatch, owner, name, fault):
    """Replace a function by `fault`, which gets the right one first."""
    right = getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given, **named: fault(right, *given, **named))


def multiplying_from_the_left(right, stack, matrix, name, *rest):
    if name == "glMultMatrix":
        matrix = np.linalg.solve(stack.top.matrix, matrix @ stack.top.matrix)
    right(stack, matrix, name, *rest)


def untransformed(_, modelview, values):
    return values


FAULTS = {
    "gluPerspective": (transforms, "perspective", lambda f, y, a, *z: f(y, 1 / a, *z)),
    "gluLookAt": (transforms, "look_at", lambda f, eye, target, up: f(eye, target, -up)),
    "glRotate": (transforms, "rotation", lambda f, angle, *axis: f(-angle, *axis)),
    "glTranslate": (transforms, "translation", lambda f, x, y, z: f(x, -y, z)),
    "glScale": (transforms, "scaling", lambda f, x, y, z: f(y, x, z)),
    "glFrustum": (transforms, "frustum", lambda f, x0, x1, *rest: f(-x1, -x0, *rest)),
    "glOrtho": (transforms, "ortho", lambda f, x0, x1, y0, y1, *z: f(x0, x1, y1, y0, *z)),
    "gluPickMatrix": (viewing, "pick_matrix", lambda f, x, y, *rest: f(y, x, *rest)),
    "glMultMatrix's order": (matrix_stack.MatrixStack, "multiply", multiplying_from_the_left),
    "glMultMatrix's rows": (transforms, "from_values", lambda f, *a, **k: f(*a, **k).T),
    "a light's position": (transforms, "point_in_eye_space", untransformed),
    "a spot's direction": (transforms, "direction_in_eye_space", untransformed),
    "a clip plane": (transforms, "plane_in_eye_space", untransformed),
    "glViewport": (gl_state.GLState, "image_rect", lambda f, *a: f(*a)._replace(y=5)),
}


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_changes_the_picture_fails(monkeypatch, name):
    lens = {"glFrustum": "frustum", "glOrtho": "ortho"}.get(name, "perspective")
    right_picture, report = judged(scene, lens)
    assert report.ok, report
    plant(monkeypatch, *FAULTS[name])
    picture, report = judged(scene, lens)
    assert (picture != right_picture).any()
    assert not report.ok


def test_a_fault_too_small_for_the_pixels_fails_at_the_vertices(monkeypatch):
    plant(monkeypatch, transforms, "rotation", lambda f, angle, *axis: f(angle + 0.01, *axis))
    failed = [stage.name for stage in judged(scene)[1].stages if not stage.ok]
    assert "eye" in failed


@pytest.mark.parametrize("mode", [GL.GL_PROJECTION, GL.GL_MODELVIEW])
def test_a_camera_and_lens_in_one_matrix_are_checked_too(monkeypatch, mode):
    def draw():
        GL.glMatrixMode(mode)
        GLU.gluPerspective(50, 1, 1, 20)
        GLU.gluLookAt(2, 3, 5, 0, 0, 0, 0, 1, 0)
        GL.glMatrixMode(GL.GL_MODELVIEW)
        GLUT.glutWireCube(2)
        GL.glPolygonMode(GL.GL_FRONT_AND_BACK, GL.GL_POINT)
        GLUT.glutSolidCube(1)

    assert judged(draw)[1].ok
    plant(monkeypatch, *FAULTS["gluLookAt"])
    assert not judged(draw)[1].ok


def there_and_back():
    """Rounding leaves a different remainder on each side, at a vertex that should be at 0."""
    for axis, step in np.random.default_rng(0).normal(0, 100, (3, 2, 3)):
        GL.glTranslated(*step)
        GL.glRotated(37, *axis)
        GL.glRotated(-37, *axis)
        GL.glTranslated(*-step)


def far_from_the_origin():
    target = np.random.default_rng(0).normal(0, 1e4, 3)
    GL.glMatrixMode(GL.GL_PROJECTION)
    GLU.gluPerspective(50, 1, 0.1, 100)
    GL.glMatrixMode(GL.GL_MODELVIEW)
    GLU.gluLookAt(*np.add(target, (1.3, 2.1, 2.9)), *target, 0, 1, 0)
    GL.glTranslated(*target)


def side_view_in_fog():
    """The camera stays in the projection, whose upper left 2 x 2 is then singular."""
    GL.glEnable(GL.GL_FOG)
    GL.glEnable(GL.GL_CULL_FACE)
    GL.glMatrixMode(GL.GL_PROJECTION)
    for _ in range(6):
        GL.glRotated(15, 0, 3, 0)
    GL.glMatrixMode(GL.GL_MODELVIEW)


def light_and_plane_restored():
    GL.glEnable(GL.GL_LIGHTING)
    GL.glEnable(GL.GL_LIGHT0)
    GL.glEnable(GL.GL_CLIP_PLANE0)
    GL.glPushAttrib(GL.GL_ALL_ATTRIB_BITS)
    GL.glLightfv(GL.GL_LIGHT0, GL.GL_POSITION, (1, 0, 0, 0))
    GL.glClipPlane(GL.GL_CLIP_PLANE0, (1, 0, 0, 0))
    GL.glPopAttrib()


ODD_CALLS = {
    "a near plane at 0": lambda: (GLU.gluPerspective(60, 1, 0, 9), GL.glTranslatef(0, 0, -3)),
    "a far plane at infinity": lambda: GLU.gluPerspective(60, 1, 1, np.inf),
    "no field of view": lambda: GLU.gluPerspective(0, 1, 1, 9),
    "no axis": lambda: GL.glRotatef(30, 0, 0, 0),
    "looking up": lambda: GLU.gluLookAt(0, 0.5, 0, 0, 0, 0, 0, 1, 0),
    "looking nowhere": lambda: GLU.gluLookAt(0, 0, 0, 0, 0, 0, 0, 1, 0),
    "an empty pick region": lambda: GLU.gluPickMatrix(3, 3, 0, 0),
    "a plane when flattened": lambda: (
        GL.glScalef(1, 1, 0),
        GL.glClipPlane(GL.GL_CLIP_PLANE0, (1, 0, 1, 0.2)),
        GL.glEnable(GL.GL_CLIP_PLANE0),
    ),
    "transposed": lambda: (GL.glLoadTransposeMatrixd(SHEAR), GL.glMultTransposeMatrixd(SHEAR)),
    "loaded": lambda: (
        GL.glScalef(3, 3, 3),
        GL.glLoadMatrixd(SHEAR.T),
        GLU.gluOrtho2D(-1, 2, -2, 1),
    ),
    "a whole turn in steps": lambda: [GL.glRotated(0.1, 1, 2, 3) for _ in range(3600)],
    "far from the origin": far_from_the_origin,
    "there and back": there_and_back,
    "a side view in fog": side_view_in_fog,
    "a light and a plane restored": light_and_plane_restored,
}


@pytest.mark.filterwarnings("ignore::gpuview.errors.GpuviewWarning")
@pytest.mark.parametrize("name", ODD_CALLS)
def test_odd_calls_raise_no_false_alarm(name):
    def draw():
        ODD_CALLS[name]()
        GLUT.glutSolidCube(1)
        GL.glRectf(0, 0, 0.9, 0.8)

    report = judged(draw)[1]
    assert report.ok, report


def test_a_fault_outlives_the_folding_of_its_chain(monkeypatch):
    def draw():
        GL.glRotatef(30, 0, 0, 1)
        for _ in range(20):
            GL.glTranslatef(0.01, 0, 0)
        GL.glRectf(0, 0, 0.5, 0.5)

    monkeypatch.setattr(matrix_stack, "LONGEST_CHAIN", 8)
    assert judged(draw)[1].ok
    plant(monkeypatch, *FAULTS["glRotate"])
    assert not judged(draw)[1].ok


def test_a_matrix_that_is_never_loaded_takes_bounded_memory(monkeypatch):
    monkeypatch.setattr(matrix_stack, "LONGEST_CHAIN", 64)
    with Window(8, 8, "reference"):
        tracemalloc.start()
        for _ in range(4000):
            GL.glRotatef(1, 0, 0, 1)
        held, _ = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    # Unfolded, each call would hold a link and its arguments: more than 100 bytes.
    assert held < 4000 * 25


def test_pushing_near_the_limit_does_not_fold_each_time(monkeypatch):
    folds = []
    monkeypatch.setattr(matrix_stack, "LONGEST_CHAIN", 64)
    plant(monkeypatch, classic_matrices, "folded", lambda f, chain: folds.append(1) or f(chain))
    with Window(8, 8, "reference"):
        for _ in range(63):
            GL.glRotatef(1, 0, 0, 1)
        for _ in range(10):
            GL.glPushMatrix()
            GL.glTranslatef(1, 0, 0)
            GL.glPopMatrix()
    assert len(folds) == 1


def test_nothing_recurses_along_a_chain():
    chain = chain_of([("glTranslate", (1.0, 0.0, 0.0))] * 20_000)
    copy = pickle.loads(pickle.dumps(chain))
    assert {chain} == {copy}
    assert classic_matrices.folded(copy).arguments[12:] == (20_000, 0, 0, 1)


def test_repeating_the_same_calls_starts_no_new_pass():
    with Window(8, 8, "reference") as window:
        for _ in range(3):
            GL.glMatrixMode(GL.GL_PROJECTION)
            GL.glLoadIdentity()
            GLU.gluOrtho2D(0, 8, 0, 8)
            GL.glRectf(0, 0, 4, 4)
        window.frame()
        assert len(window._machine.canvas._passes) == 1
