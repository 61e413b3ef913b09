"""Single 3-vectors as plain floats, on which NumPy would take ten times as long."""

from collections.abc import Sequence

from gpuview.base.arguments import Vector

Floats = Sequence[float]


def cross(a: Floats, b: Floats) -> Vector:
    (ax, ay, az), (bx, by, bz) = a, b
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


def dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def minus(a: Floats, b: Floats) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def divided(vector: Floats, length: float) -> Vector:
    return vector[0] / length, vector[1] / length, vector[2] / length
