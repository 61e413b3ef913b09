"""B-spline curves and surfaces, for evaluators and NURBS alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.geometry.arrays import unit
from gpuview.legacy.core.recording import Recording

# The attribute that each kind of map sets. Of several for texture coordinates, the largest wins.
_ATTRIBUTES = {"color_4": "colors", "normal": "normals"}
_ATTRIBUTES |= {f"texture_coord_{size}": "uvs" for size in range(1, 5)}


class Spline(NamedTuple):
    """`control` is (U, V, C). A curve has one column, and the knots (0, 1) in v."""

    u_knots: Float64Array
    v_knots: Float64Array
    control: Float64Array

    @property
    def domain(self) -> list[tuple[float, float]]:
        pairs = zip(self[:2], self.control.shape, strict=False)
        return [(knots[len(knots) - count - 1], knots[count]) for knots, count in pairs]

    def at(self, u: Float64Array, v: Float64Array) -> list[Float64Array]:
        """(K, C) values at K parameters, and their derivatives by u and by v."""
        u_basis, u_slopes = _basis(self.u_knots, self.control.shape[0], u)
        v_basis, v_slopes = _basis(self.v_knots, self.control.shape[1], v)
        return [
            np.einsum("ki,kj,ijc->kc", a, b, self.control, optimize=True)
            for a, b in ((u_basis, v_basis), (u_slopes, v_basis), (u_basis, v_slopes))
        ]


def bezier(control: Float64Array, *domains: tuple[float, float]) -> Spline:
    """A Bezier patch is a B-spline whose knots all lie at the two ends of its domain."""
    u_knots, v_knots = (
        np.repeat(ends, count) for ends, count in zip(domains, control.shape, strict=False)
    )
    return Spline(u_knots, v_knots, control)


def evaluated(
    maps: Mapping[str, Spline], mode: str, parameters: Float64Array, auto_normal: bool
) -> Recording | None:
    """Blocks of `mode` at (B, K, 2) parameters. `maps` are by kind; None if none makes vertices."""
    shape, (u, v) = parameters.shape[:2], parameters.reshape(-1, 2).T
    spline = maps.get("vertex_4") or maps.get("vertex_3")
    if spline is None or not len(u):
        return None
    attributes = {
        name: maps[kind].at(u, v)[0] for kind, name in _ATTRIBUTES.items() if kind in maps
    }
    points, along_u, along_v = spline.at(u, v)
    if "vertex_4" in maps:
        # By the quotient rule, less a factor of 1 / w² that does not change the normal.
        w = np.where(points[:, 3:], points[:, 3:], 1e-30)
        along_u, along_v = (d[:, :3] * w - d[:, 3:] * points[:, :3] for d in (along_u, along_v))
        points = points[:, :3] / w
    if auto_normal:
        attributes["normals"] = unit(np.cross(along_u, along_v))
    shaped = {name: [values.reshape(*shape, -1)] for name, values in attributes.items()}
    return Recording.of((mode, points.reshape(*shape, 3)), **shaped)


def _basis(knots: Float64Array, count: int, t: Float64Array) -> tuple[Float64Array, Float64Array]:
    """(K, count) the basis functions at K parameters, and their derivatives.

    This is Cox and de Boor's recurrence (Piegl and Tiller, The NURBS Book, equations 2.5 and 2.7).
    Beyond the domain, the outermost pieces run on.
    """
    order, sense = len(knots) - count, 1 if knots[-1] >= knots[0] else -1
    spans = np.flatnonzero(np.diff(knots)[order - 1 : count]) + order - 1
    piece = spans[(np.searchsorted(sense * knots[spans], sense * t, side="right") - 1).clip(0)]
    values = np.eye(len(knots) - 1)[piece]
    slopes = np.zeros((len(t), count))
    for degree in range(1, order):
        widths = knots[degree:] - knots[:-degree]
        scaled = values / np.where(widths, widths, 1)
        slopes = degree * (scaled[:, :-1] - scaled[:, 1:])
        rising, falling = t[:, None] - knots[: -degree - 1], knots[degree + 1 :] - t[:, None]
        values = rising * scaled[:, :-1] + falling * scaled[:, 1:]
    return values, slopes
