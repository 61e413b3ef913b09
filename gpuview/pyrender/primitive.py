"""Vertices with one material."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray, Float32Array, Float64Array
from gpuview.errors import InputError
from gpuview.pyrender.attributes import (
    Attribute,
    array,
    instance_of,
    one_of,
    optional,
    with_default,
)
from gpuview.pyrender.bounded import Bounded, box_around, placed_corners
from gpuview.pyrender.constants import GLTF
from gpuview.pyrender.material import Material, MetallicRoughnessMaterial
from gpuview.pyrender.utils import format_color_array

_VERTEX_ARRAYS = "normals", "tangents", "texcoord_0", "texcoord_1", "color_0"


def _material(value: object, name: str) -> Material:
    return MetallicRoughnessMaterial() if value is None else instance_of(Material)(value, name)


def _texcoords(value: object, name: str) -> AnyArray:
    """A third coordinate, as OBJ files may have, is dropped."""
    return array(np.float32, None, 2)(array(np.float32, None, None)(value, name)[:, :2], name)


def _poses(value: object, name: str) -> AnyArray:
    poses = array(np.float32)(value, name)
    return array(np.float32, None, 4, 4)(poses[None] if poses.ndim == 2 else poses, name)


class Primitive(Bounded):
    """Triangles, lines or points with one material. All arguments are attributes.

    Args:
        positions: (V, 3).
        normals: (V, 3). Without them, the surface is lit as if it faced the camera.
        tangents: (V, 4). As in pyrender, normal maps take their tangents from the triangles.
        texcoord_0: (V, 2), which all textures use.
        texcoord_1: (V, 2), which no texture uses.
        color_0: (V, 3 or 4), or one colour for all vertices. It multiplies the lit colour.
        joints_0: The joints of a node's skin, which is not applied.
        weights_0: The weights of those joints.
        indices: The vertices of each face in turn, in any shape. By default they come in order.
        material: By default a rough white metal.
        mode: One of the seven in `GLTF`; by default TRIANGLES.
        targets: Morph targets, which are not applied.
        poses: (N, 4, 4) to draw N instances, each relative to the node.
    """

    positions = Attribute(array(np.float32, None, 3))
    normals = Attribute(optional(array(np.float32, None, 3)))
    tangents = Attribute(optional(array(np.float32, None, 4)))
    texcoord_0 = Attribute(optional(_texcoords))
    texcoord_1 = Attribute(optional(_texcoords))
    indices = Attribute(optional(array(np.int64)))
    material = Attribute(_material)
    mode = Attribute(with_default(one_of(*range(GLTF.TRIANGLE_FAN + 1)), GLTF.TRIANGLES))
    poses = Attribute(optional(_poses))
    _colors: Attribute[Float32Array | None] = Attribute(lambda colors, _: colors)

    def __init__(
        self,
        positions: ArrayLike,
        normals: ArrayLike | None = None,
        tangents: ArrayLike | None = None,
        texcoord_0: ArrayLike | None = None,
        texcoord_1: ArrayLike | None = None,
        color_0: ArrayLike | None = None,
        joints_0: ArrayLike | None = None,
        weights_0: ArrayLike | None = None,
        indices: ArrayLike | None = None,
        material: Material | None = None,
        mode: int | None = None,
        targets: Any = None,
        poses: ArrayLike | None = None,
    ) -> None:
        self.positions, self.normals, self.tangents = positions, normals, tangents
        self.texcoord_0, self.texcoord_1, self.color_0 = texcoord_0, texcoord_1, color_0
        self.joints_0, self.weights_0, self.targets = joints_0, weights_0, targets
        self.indices, self.material, self.mode, self.poses = indices, material, mode, poses
        check_lengths(self)

    @property
    def color_0(self) -> Float32Array | None:
        """(V, 4) RGBA from 0 to 1, or None."""
        return self._colors

    @color_0.setter
    def color_0(self, colors: ArrayLike | None) -> None:
        shape = len(self.positions), 4
        self._colors = None if colors is None else format_color_array(colors, shape)

    @property
    def bounds(self) -> Float64Array:
        """(2, 3) the lowest and the highest corner of a box around all instances."""
        box = box_around([self.positions])
        return box if self.poses is None else box_around([placed_corners(box, self.poses)])

    @property
    def is_transparent(self) -> bool:
        """Whether the material or a vertex has an alpha that lets anything show through."""
        colors = self.color_0
        return self.material.is_transparent or (colors is not None and any_clear(colors))

    def delete(self) -> None:
        """Does nothing: the GPU's copy is freed once nothing uses the primitive."""


def any_clear(colors: AnyArray) -> bool:
    """Whether any of (V, 4) colours has an alpha below 1."""
    return bool(colors[:, 3].min(initial=1) < 1)


def check_lengths(primitive: Primitive) -> None:
    """Refuse an array that has not one row for each position."""
    count = len(primitive.positions)
    for name in _VERTEX_ARRAYS:
        if (values := getattr(primitive, name)) is not None and len(values) != count:
            raise InputError(f"{name} has {len(values)} rows, but there are {count} positions")
