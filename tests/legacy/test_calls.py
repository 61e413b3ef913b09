"""The calls, imported directly."""

import ctypes
import inspect
import re

import moderngl
import numpy as np
import pytest

import gpuview as gv
from gpuview.legacy import GL, GLU, GLUT, GLError, Window

from support import refused

SHADER_CALLS = "Shader|Program|Attrib(Pointer|Array|Location)"


def test_every_call_that_three_programs_use_is_there(models):
    rows = [
        line.split("\t") for line in (models.parent / "legacy-calls.tsv").read_text().splitlines()
    ]
    names = [
        name for name, count in rows[1:] if int(count) >= 3 and not re.search(SHADER_CALLS, name)
    ]
    assert [name for name in names if not (vars(GL) | vars(GLU) | vars(GLUT))[name]] == []


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("glColor3f", (1, 0.2, np.float32(0))),
        ("glColor4ub", (255, 51, 0, 255)),
        ("glColor3usv", (np.array([65535, 13107, 0]),)),
        ("glColor3fv", ((ctypes.c_float * 3)(1, 0.2, 0),)),
        ("glColor3d", (ctypes.c_double(1), 0.2, False)),
        ("glColor", ([[1, 0.2, 0]],)),
        ("glColor", (9, 0.2, -1)),
    ],
)
def test_arguments_in_every_form(window, name, arguments):
    getattr(GL, name)(*arguments)
    GL.glRectiv([-1, -1], np.ones(2, int))
    assert window.frame().color[16, 16].tolist() == [255, 51, 0, 255]


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (GL.glEnd, GL.GL_INVALID_OPERATION),
        (GL.glPopMatrix, GL.GL_STACK_UNDERFLOW),
        (lambda: [GL.glPushMatrix() for _ in range(32)], GL.GL_STACK_OVERFLOW),
        (lambda: GL.glBegin(GL.GL_LINE), GL.GL_INVALID_ENUM),
        (lambda: [GL.glBegin(GL.GL_LINES), GL.glTranslatef(1, 0, 0)], GL.GL_INVALID_OPERATION),
        (lambda: GL.glFrustum(-1, 1, -1, 1, 0, 1), GL.GL_INVALID_VALUE),
        (lambda: GL.glNewList(0, GL.GL_COMPILE), GL.GL_INVALID_VALUE),
        (lambda: GL.glRenderMode(GL.GL_SELECT), GL.GL_INVALID_OPERATION),
        (lambda: GL.glClear(1), GL.GL_INVALID_VALUE),
    ],
)
def test_misuse_raises_the_error_that_the_specification_names(window, call, error):
    with pytest.raises(GLError, match=repr(error)) as caught:
        call()
    assert caught.value.err == error


def test_what_is_wrong_or_missing_is_named(window):
    line = inspect.currentframe().f_lineno + 2
    with refused(f"glUseProgram is not supported.*test_calls.py:{line}"):
        GL.glUseProgram(1)
    with refused("GL_TEXTURE_CUBE_MAP is not supported"):
        GL.glEnable(GL.GL_TEXTURE_CUBE_MAP)
    with refused("glVertex3fv: expected 3 numbers, not 2"):
        GL.glVertex3fv([1, 2])
    with refused("glTranslatef: expected a number"):
        GL.glTranslatef("1", 2, 3)
    with refused("needs 48 bytes, and has 2"):
        GL.glDrawPixels(4, 4, GL.GL_RGB, GL.GL_UNSIGNED_BYTE, b"ab")


def test_ids_come_from_the_draw_or_the_names_and_a_pick_tells_the_line(window, tmp_path):
    GL.glRectf(-1, -1, 0, 1)
    line = inspect.currentframe().f_lineno + 1
    GL.glRectf(0, -1, 1, 1)
    assert window.frame().object_id[16, [8, 24]].tolist() == [1, 2]
    assert window.frame().pick(24, 16).source == f"{__file__}:{line}"
    GL.glClear(GL.GL_COLOR_BUFFER_BIT)
    GL.glRectf(-1, -1, 0, 1)
    GL.glPushName(7)
    GL.glPushName(1)
    GL.glRectf(0, -1, 1, 1)
    frame = window.frame()
    frame.save(tmp_path)
    assert frame.object_id[16, [8, 24]].tolist() == [2**31 + 1, 1]
    for hit in (frame.pick(24, 16), gv.Frame.load(tmp_path).pick(24, 16)):
        assert (hit.name, hit.source.startswith(__file__)) == ("7/1", True)


@pytest.mark.parametrize("lens_in", [GL.GL_PROJECTION, GL.GL_MODELVIEW])
@pytest.mark.parametrize("camera_with_lens", [True, False])
def test_depth_is_metric_wherever_the_program_keeps_its_matrices(window, lens_in, camera_with_lens):
    GL.glMatrixMode(lens_in)
    GLU.gluPerspective(60, 1, 1, 20)
    GL.glMatrixMode(lens_in if camera_with_lens else GL.GL_MODELVIEW)
    GLU.gluLookAt(5, 0, 0, 0, 0, 0, 0, 1, 0)
    GL.glMatrixMode(GL.GL_MODELVIEW)
    GL.glEnable(GL.GL_DEPTH_TEST)
    GLUT.glutSolidCube(2)
    assert window.frame().depth[16, 16] == pytest.approx(4)


def test_hit_records_and_feedback_fill_the_callers_buffer(window):
    buffer = np.zeros(8, np.uint32)
    GL.glOrtho(-1, 1, -1, 1, 0, 4)
    for size in (8, 7):
        GL.glSelectBuffer(size, buffer)
        GL.glRenderMode(GL.GL_SELECT)
        GL.glPushName(0)
        for name, z in ((1, -1), (2, -3)):
            GL.glLoadName(name)
            GL.glBegin(GL.GL_POINTS)
            GL.glVertex3f(0, 0, z)
            GL.glEnd()
        if size == 8:
            assert [record.names for record in GL.glRenderMode(GL.GL_RENDER)] == [[1], [2]]
    quarter = (2**32 - 1) / 4
    assert buffer == pytest.approx(
        [1, quarter, quarter, 1, 1, 3 * quarter, 3 * quarter, 2], abs=0.5
    )
    with refused("too small"):
        GL.glRenderMode(GL.GL_RENDER)
    values = (ctypes.c_float * 5)()
    GL.glFeedbackBuffer(5, GL.GL_2D, values)
    GL.glRenderMode(GL.GL_FEEDBACK)
    GL.glBegin(GL.GL_LINES)
    GL.glVertex3f(0, 0, -1)
    GL.glVertex3f(2, 1, -1)
    GL.glEnd()
    GL.glRenderMode(GL.GL_RENDER)
    assert list(values) == [GL.GL_LINE_RESET_TOKEN, 16, 16, 32, 24]


def test_accumulation_stencil_reads_and_vertex_arrays_that_change(window):
    corners = np.array([(-1, -1), (0, -1), (0, 1), (-1, 1)], np.float32)
    GL.glEnableClientState(GL.GL_VERTEX_ARRAY)
    GL.glVertexPointer(2, GL.GL_FLOAT, 0, corners)
    GL.glEnable(GL.GL_STENCIL_TEST)
    GL.glStencilOp(GL.GL_KEEP, GL.GL_KEEP, GL.GL_INCR)
    for _ in range(2):
        GL.glClear(GL.GL_COLOR_BUFFER_BIT)
        GL.glDrawArrays(GL.GL_QUADS, 0, 4)
        GL.glAccum(GL.GL_ACCUM, 0.4)
        corners[:, 0] += 0.5
    GL.glAccum(GL.GL_RETURN, 1)
    assert window.frame().color[9, 4::8, 0].tolist() == [102, 204, 102, 0]
    assert list(GL.glReadPixels(0, 0, 32, 1, GL.GL_STENCIL_INDEX, GL.GL_UNSIGNED_BYTE)[4::8]) == [
        1,
        2,
        1,
        0,
    ]


def test_blocks_merge_until_state_changes_and_lists_stay_on_the_gpu(monkeypatch):
    drawn, render = [], moderngl.VertexArray.render
    monkeypatch.setattr(moderngl.VertexArray, "render", lambda *a: drawn.append(render(*a)))
    with Window(32, 32, "gl") as window:
        for step in range(200):
            GL.glTranslatef(0.001, 0, 0)
            GL.glColor3f(step / 200, 0, 0)
            GL.glShadeModel(GL.GL_FLAT if step < 100 else GL.GL_SMOOTH)
            GL.glRectf(0, 0, 0.5, 0.5)
        window.frame()
        assert len(drawn) == 2
        GL.glNewList(1, GL.GL_COMPILE)
        GL.glRectf(0, 0, 0.5, 0.5)
        GL.glEndList()
        for shade in (0.2, 0.4, 0.6):
            GL.glColor3f(shade, 0, 0)
            GL.glCallList(1)
            assert window.frame().color[12, 22, 0] == shade * 255
        # The faces and the vertices of the two runs of blocks, and of the list.
        assert window._machine.canvas._backend.tools.resources.uploads == 2 * 3
