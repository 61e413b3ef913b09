"""B-spline curves and surfaces, for evaluators and NURBS alike."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Array
from gpuview.geometry.arrays import unit
from gpuview.legacy.core.recording import Recording

# Later kinds replace earlier ones.
_ATTRIBUTES = {"color_4": "colors", "normal": "normals"}
_ATTRIBUTES |= {f"texture_coord_{size}": "uvs" for size in range(1, 5)}


class Spline(NamedTuple):
    """`control` is (U, V, C). A curve has one column, and the knots (0, 1) in v."""

    u_knots: Array
    v_knots: Array
    control: Array

    @property
    def domain(self) -> list[tuple[float, float]]:
        pairs = zip(self[:2], self.control.shape, strict=False)
        return [(knots[len(knots) - count - 1], knots[count]) for knots, count in pairs]

    def at(self, u: Array, v: Array) -> list[Array]:
        """(K, C) values at K parameters, and their derivatives by u and by v."""
        bu, du = _basis(self.u_knots, self.control.shape[0], u)
        bv, dv = _basis(self.v_knots, self.control.shape[1], v)
        return [
            np.einsum("ki,kj,ijc->kc", a, b, self.control, optimize=True)
            for a, b in ((bu, bv), (du, bv), (bu, dv))
        ]


def bezier(control: Array, *domains: tuple[float, float]) -> Spline:
    u_knots, v_knots = (
        np.repeat(ends, count) for ends, count in zip(domains, control.shape, strict=False)
    )
    return Spline(u_knots, v_knots, control)


def evaluated(
    maps: Mapping[str, Spline], mode: str, parameters: Array, auto_normal: bool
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
        w = np.where(points[:, 3:], points[:, 3:], 1e-30)
        along_u, along_v = (d[:, :3] * w - d[:, 3:] * points[:, :3] for d in (along_u, along_v))
        points = points[:, :3] / w
    if auto_normal:
        attributes["normals"] = unit(np.cross(along_u, along_v))
    shaped = {name: [values.reshape(*shape, -1)] for name, values in attributes.items()}
    return Recording.of((mode, points.reshape(*shape, 3)), **shaped)


def _basis(knots: Array, count: int, t: Array) -> tuple[Array, Array]:
    """Cox and de Boor's recurrence. Beyond the domain, the outermost pieces run on."""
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
