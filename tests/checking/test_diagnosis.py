import re

import numpy as np
import pytest
from pyrr import matrix44

import gpuview as gv
from gpuview.transforms import look_at, rotate, scale, translate

from support import refused


def perspective(fovy=45.0, aspect=4 / 3, near=0.5, far=50.0):
    return np.asarray(matrix44.create_perspective_projection(fovy, aspect, near, far)).T


def edited(matrix, **entries):
    matrix = matrix.copy()
    for name, value in entries.items():
        matrix[int(name[1]), int(name[2])] = value
    return matrix


P, V = perspective(), look_at((1, 2, 5), (0, 0.5, 0))
M = translate((1, 2, 3)) @ rotate(30, (1, 2, 2)) @ scale((1, 2, 3))
DIRECT3D = edited(P, m22=50 / (0.5 - 50), m23=0.5 * 50 / (0.5 - 50))
HORIZONTAL = np.degrees(2 * np.arctan(np.tan(np.radians(22.5)) * 4 / 3))
K = np.array([[500.0, 0, 319.5], [0, 500, 239.5], [0, 0, 1]])
CASES = [
    (P.astype(np.float32), P, "equal"),
    (P.T, P, "transposed"),
    (np.linalg.inv(V), V, "inverted"),
    (V @ P, P @ V, "other order"),
    (scale((1, 2, 3)) @ rotate(30, (1, 2, 2)) @ translate((1, 2, 3)), M, "other order"),
    (rotate(20, "x") @ rotate(50, "y"), rotate(50, "y") @ rotate(20, "x"), "other order"),
    (translate((1, 0, 0)) @ rotate(50, "y"), rotate(50, "y") @ translate((1, 0, 0)), "other order"),
    (M @ V, V @ M, "other order"),
    (edited(P, m11=-P[1, 1]) @ V, P @ V, "y flipped"),
    (edited(P, m22=-P[2, 2], m32=1), P, "handedness"),
    (np.diag([-1, 1, -1, 1]) @ V, V, "handedness"),
    (DIRECT3D @ V, P @ V, "depth range of 0 to 1"),
    (perspective(near=50, far=0.5), P, "reversed z"),
    (perspective(np.radians(45)), P, "radians"),
    (perspective(np.degrees(45)) @ V, P @ V, "radians"),
    (rotate(np.degrees(30), "y"), rotate(30, "y"), "radians"),
    (perspective(HORIZONTAL), P, "horizontal for a vertical"),
    (perspective(aspect=3 / 4) @ V, P @ V, "inverted aspect"),
    (edited(P, m02=1 / 640, m12=-1 / 480), P, "half a pixel off in x and y, on an image of 640 by"),
    (edited(K, m02=320, m12=240), K, "half a pixel"),
    (edited(DIRECT3D, m11=-P[1, 1]).T, P, "y flipped.*0 to 1.*transposed"),
    (P @ V.T @ M, [P, V, M], "Factor 2 of 3 is transposed"),
    (P @ M @ V, [P, V, M], "other order: 1, 3, 2"),
    (P @ V, [P, V, M], "Factor 3 of 3 is left out"),
    (edited(M, m12=7), M, r"No usual fault.*\[1\]\[2\]"),
    (np.zeros((4, 4)), P, "No usual fault"),
]


@pytest.mark.parametrize(("actual", "expected", "words"), CASES, ids=[case[2] for case in CASES])
def test_a_fault_is_named(actual, expected, words):
    assert re.search(words, gv.diagnose(actual, expected))


def test_unrelated_matrices_get_no_diagnosis():
    for actual, expected in np.random.default_rng(0).normal(size=(5, 2, 4, 4)):
        assert gv.diagnose(actual, expected).startswith("No usual fault")


SHADER = """#version 330
in vec3 position; in vec3 normal; uniform mat4 projection, view; uniform float swell;
void main() { vec4 p = vec4(position + swell * normal, 1.0); gl_Position = %s; }
"""
FLAT = [(0, 0, 0), (1, 0, 0), (0, 1, 0)]
UNIFORMS = {"projection": P, "view": V, "swell": 0}


@pytest.mark.parametrize(
    ("expression", "changes", "words"),
    [
        ("projection * view * p", {}, "PASS"),
        ("projection * view * p", {"view": V.T.astype("f4").tobytes()}, "PASS"),
        ("projection * view * p", {"view": V.ravel()}, "Factor 2 of 2 is transposed"),
        ("view * projection * p", {}, "other order"),
        ("p * (projection * view)", {}, "transposed"),
        ("projection * view * p / (projection * view * p).w", {}, "divided by w"),
    ],
)
def test_a_users_shader_is_checked_and_diagnosed(renderer, expression, changes, words):
    report = renderer.verify_shader(
        SHADER % expression, FLAT, UNIFORMS | changes, [P, V], attributes={"normal": np.eye(3)}
    )
    assert report.ok == (words == "PASS")
    assert words in str(report)


def test_mistakes_around_a_users_shader_are_named(renderer):
    good = SHADER % "projection * view * p"
    for source, uniforms, message in (
        (SHADER % "oops", UNIFORMS, "does not compile.*oops"),
        (good, {"projection": P, "swell": 0}, "uniform 'view', which was not given"),
        (good, UNIFORMS | {"veiw": V}, "has no 'veiw'"),
        (good, UNIFORMS | {"view": np.eye(3)}, "takes 64 bytes"),
    ):
        with refused(message):
            renderer.verify_shader(source, FLAT, uniforms, P @ V)
