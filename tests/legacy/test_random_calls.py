"""Seeded random call sequences, on gpuview and on Mesa: pictures, errors and queried state."""

import numpy as np
import pytest

from gpuview import legacy

from support import assert_same_picture
from support.random_scenes import pick

SIZE = 96, 96
# Mesa does not bring clip planes and lights back when it pops these groups.
FAULTY_GROUPS = 0x1000 | 0x2000
SWITCHES = "LIGHTING LIGHT0 LIGHT1 DEPTH_TEST CULL_FACE BLEND FOG NORMALIZE COLOR_MATERIAL"
SWITCHES += " CLIP_PLANE0 SCISSOR_TEST STENCIL_TEST ALPHA_TEST"
MODES = "POINTS LINES LINE_STRIP LINE_LOOP TRIANGLES TRIANGLE_STRIP TRIANGLE_FAN QUADS QUAD_STRIP"
MODES += " POLYGON"
QUERIES = (
    f"{SWITCHES} MODELVIEW_MATRIX PROJECTION_MATRIX MODELVIEW_STACK_DEPTH ATTRIB_STACK_DEPTH "
    "CURRENT_COLOR CURRENT_NORMAL VIEWPORT SCISSOR_BOX SHADE_MODEL FRONT_FACE CULL_FACE_MODE "
    "DEPTH_FUNC BLEND_SRC BLEND_DST FOG_MODE FOG_COLOR FOG_END POINT_SIZE LINE_WIDTH DEPTH_RANGE "
    "POLYGON_MODE COLOR_WRITEMASK STENCIL_FUNC STENCIL_REF LIGHT_MODEL_AMBIENT MATRIX_MODE DITHER "
    "COLOR_MATERIAL_PARAMETER CURRENT_RASTER_POSITION_VALID UNPACK_ALIGNMENT COLOR_CLEAR_VALUE"
)


def choice(rng, words):
    return f"GL_{pick(rng, *words.split())}"


def block(rng):
    mode, points = choice(rng, MODES), rng.uniform(-1.3, 1.3, (rng.integers(3, 10), 3))
    if "QUAD" in mode or mode == "GL_POLYGON":
        # OpenGL defines these only if they are flat and convex, so the corners lie on an ellipse.
        angles = np.sort(rng.uniform(0, 2 * np.pi, len(points)))
        if mode == "GL_QUAD_STRIP":
            angles = angles[[-(k // 2) if k % 2 == 0 else k // 2 + 1 for k in range(len(angles))]]
        points = np.column_stack([np.cos(angles), np.sin(angles)]) @ points[:2]
    calls = [("glBegin", mode)]
    for point in points:
        if rng.random() < 0.5:
            calls.append(
                pick(
                    rng,
                    ("glColor4fv", rng.uniform(0.2, 1, 4)),
                    ("glColor3ub", *rng.integers(50, 256, 3).tolist()),
                )
            )
        if rng.random() < 0.5:
            calls.append(("glNormal3d", *rng.uniform(-1, 1, 3)))
        calls.append(("glVertex3f", *point))
    return [*calls, ("glEnd",)]


def state_call(rng):
    color, terms = rng.random(4), "AMBIENT DIFFUSE SPECULAR"
    return pick(
        rng,
        *[(pick(rng, "glEnable", "glEnable", "glDisable"), choice(rng, SWITCHES))] * 8,
        ("glPushMatrix",),
        ("glPopMatrix",),
        ("glPushAttrib", int(rng.integers(2**20)) & ~FAULTY_GROUPS),
        ("glPopAttrib",),
        ("glRotatef", *rng.uniform(-90, 90, 4)),
        ("glTranslated", *rng.uniform(-0.3, 0.3, 3)),
        ("glScalef", *rng.uniform(0.8, 1.2, 3) * (pick(rng, 1, -1), 1, 1)),
        ("glColor3f", *color[:3]),
        ("glLightfv", choice(rng, "LIGHT0 LIGHT1"), choice(rng, f"{terms} POSITION"), color),
        ("glLightModeli", choice(rng, "LIGHT_MODEL_TWO_SIDE LIGHT_MODEL_LOCAL_VIEWER"), 1),
        ("glMaterialfv", choice(rng, "FRONT BACK FRONT_AND_BACK"), choice(rng, terms), color),
        ("glMaterialf", "GL_FRONT_AND_BACK", "GL_SHININESS", rng.uniform(1, 160)),
        ("glColorMaterial", choice(rng, "FRONT FRONT_AND_BACK"), choice(rng, f"{terms} EMISSION")),
        ("glShadeModel", choice(rng, "FLAT SMOOTH LINES")),
        ("glFrontFace", choice(rng, "CW CCW")),
        ("glDepthFunc", choice(rng, "LESS LEQUAL ALWAYS")),
        ("glBlendFunc", choice(rng, "ONE SRC_ALPHA"), choice(rng, "ONE ONE_MINUS_SRC_ALPHA")),
        ("glFogi", "GL_FOG_MODE", choice(rng, "LINEAR EXP EXP2")),
        ("glFogfv", "GL_FOG_COLOR", color),
        ("glClipPlane", "GL_CLIP_PLANE0", (*rng.uniform(-1, 1, 3), 0.5)),
        ("glScissor", *rng.integers((0, 0, 40, 40), 60).tolist()),
        ("glStencilFunc", choice(rng, "ALWAYS EQUAL GEQUAL"), 0, 255),
        ("glStencilOp", "GL_KEEP", choice(rng, "KEEP INVERT"), choice(rng, "INCR DECR_WRAP ZERO")),
        ("glAlphaFunc", "GL_GREATER", 0.4),
        ("glColorMask", *(rng.random(4) < 0.8).tolist()),
        ("glPointSize", int(rng.integers(0, 5))),
        ("glCallList", int(rng.integers(1, 3))),
    )


def sequence(rng):
    calls = [("glMatrixMode", "GL_PROJECTION"), ("glFrustum", -0.5, 0.5, -0.5, 0.5, 1, 9)]
    calls += [("glMatrixMode", "GL_MODELVIEW"), ("glTranslatef", 0, 0, -3.5)]
    calls += [("glFogf", "GL_FOG_END", 9), ("glFogf", "GL_FOG_DENSITY", 0.2)]
    # Mesa gives a list's first vertices a later colour, in place of the current one.
    own = ("glColor4f", *rng.random(4)), ("glNormal3f", 0, 0, 1)
    first, second = ([each[0], *own, *each[1:]] for each in (block(rng), block(rng)))
    calls += [("glNewList", 1, "GL_COMPILE"), *first, ("glRotatef", 30, 0, 1, 0), *second]
    calls += [("glEndList",)]
    calls += [
        ("glNewList", 2, "GL_COMPILE"),
        ("glCallList", 1),
        ("glEnable", "GL_LIGHT0"),
        ("glEndList",),
    ]
    for _ in range(12):
        calls += [*(state_call(rng) for _ in range(4)), *block(rng)]
    return calls


def played(gl, calls):
    """The errors, and then the answers to all queries."""
    seen, in_block = [], False
    for index, (name, *arguments) in enumerate(calls):
        try:
            getattr(gl, name)(*(getattr(gl, a) if isinstance(a, str) else a for a in arguments))
        except gl.GLError as error:
            seen += [index, error.err]
        # PyOpenGL does not check after every call.
        in_block = name == "glBegin" or (in_block and name != "glEnd")
        if not in_block and (code := gl.glGetError()):
            seen += [index, code]
    answers = [gl.glGetFloatv(getattr(gl, f"GL_{name}")) for name in QUERIES.split()]
    answers += [
        gl.glGetMaterialfv(gl.GL_BACK, gl.GL_DIFFUSE),
        gl.glGetLightfv(gl.GL_LIGHT1, gl.GL_POSITION),
    ]
    answers += [gl.glGetClipPlane(gl.GL_CLIP_PLANE0)]
    return seen, np.concatenate([np.ravel(answer) for answer in answers])


@pytest.mark.parametrize("seed", range(25))
def test_a_random_sequence(seed):
    from support.mesa import GL, FixedFunction

    calls = sequence(np.random.default_rng(seed))
    with FixedFunction().blank(SIZE, restoring=False) as read:
        GL.glScissor(0, 0, *SIZE)
        GL.glEnable(GL.GL_DITHER)
        real_errors, real_answers = played(GL, calls)
        picture = read()[0]
    with legacy.Window(*SIZE, "gl") as window:
        errors, answers = played(legacy.GL, calls)
        frame, report = window.frame(), window.verify()
    assert errors == real_errors
    np.testing.assert_allclose(answers, real_answers, atol=1e-4)
    assert_same_picture(frame.color[..., :3], picture[..., :3])
    assert report.ok, report
