"""A list of primitives that nodes can share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float64Array
from gpuview.pyrender.attributes import Attribute, text
from gpuview.pyrender.bounded import Bounded, box_around
from gpuview.pyrender.constants import GLTF
from gpuview.pyrender.from_trimesh import primitive_of
from gpuview.pyrender.material import Material
from gpuview.pyrender.primitive import Primitive


class Mesh(Bounded):
    """What a node draws. All arguments are attributes, free to change later.

    Args:
        primitives: Its parts, each with its own material.
        name: Any label.
        weights: For morph targets, which are not applied.
        is_visible: Whether it is drawn.
    """

    name = Attribute(text)

    def __init__(
        self,
        primitives: list[Primitive],
        name: str | None = None,
        weights: ArrayLike | None = None,
        is_visible: bool = True,
    ) -> None:
        self.primitives, self.name = primitives, name
        self.weights, self.is_visible = weights, is_visible

    @property
    def bounds(self) -> Float64Array:
        """(2, 3) the lowest and the highest corner of a box around all primitives."""
        return box_around(primitive.bounds for primitive in self.primitives)

    @property
    def is_transparent(self) -> bool:
        """Whether any primitive is."""
        return any(primitive.is_transparent for primitive in self.primitives)

    @staticmethod
    def from_points(
        points: ArrayLike,
        colors: ArrayLike | None = None,
        normals: ArrayLike | None = None,
        is_visible: bool = True,
        poses: ArrayLike | None = None,
    ) -> "Mesh":
        """A point cloud. The renderer's `point_size` says how large the points are.

        Args:
            points: (V, 3) positions.
            colors: (V, 3 or 4), or one colour for all. Integers run to 255, and floats to 1.
            normals: (V, 3). Without them, points are lit as if they faced the camera.
            is_visible: Whether it is drawn.
            poses: (N, 4, 4) to draw N instances.

        Returns:
            A mesh of one primitive.
        """
        cloud = Primitive(points, normals, color_0=colors, mode=GLTF.POINTS, poses=poses)
        return Mesh([cloud], is_visible=is_visible)

    @staticmethod
    def from_trimesh(
        mesh: Any,
        material: Material | None = None,
        is_visible: bool = True,
        poses: ArrayLike | None = None,
        wireframe: bool = False,
        smooth: bool = True,
    ) -> "Mesh":
        """A copy of trimesh's triangles, with their colours or textures.

        Args:
            mesh: A trimesh.Trimesh, or a list of them.
            material: A copy of it takes the place of the mesh's own colours and material.
            is_visible: Whether it is drawn.
            poses: (N, 4, 4) to draw N instances.
            wireframe: Whether triangles are outlined. It overrides the material's own setting.
            smooth: False lights each face with its own normal. Face colours need that.

        Returns:
            A mesh with one primitive for each Trimesh.
        """
        parts = mesh if isinstance(mesh, list | tuple | set | np.ndarray) else [mesh]
        primitives = [primitive_of(part, material, poses, smooth) for part in parts]
        for primitive in primitives:
            primitive.material.wireframe = wireframe
        return Mesh(primitives, is_visible=is_visible)
