"""A place in the scene graph."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import AnyArray, Float64Array
from gpuview.errors import InputError
from gpuview.pyrender.attributes import Attribute, array, instance_of, optional, text
from gpuview.pyrender.camera import Camera
from gpuview.pyrender.light import Light
from gpuview.pyrender.mesh import Mesh
from gpuview.pyrender.poses import Parts, composed, decomposed, is_orthonormal
from gpuview.pyrender.problems import warn


class Node:
    """A pose relative to a parent, and what stands there. All arguments are attributes.

    As in pyrender, a node follows writes into the arrays that it was given, until its matrix is
    first read or rendered. Of a given matrix it follows only the translation.

    Args:
        name: Any label.
        camera: A camera that looks along the node's -z.
        children: The nodes below. They enter a scene along with this one.
        skin: Not applied.
        matrix: (4, 4) the pose. If it is given, the three parts below are taken from it.
        mesh: What to draw.
        rotation: (4,) a unit quaternion (x, y, z, w).
        scale: (3,) applied before the rotation.
        translation: (3,) applied after it.
        weights: For morph targets, which are not applied.
        light: A light that shines along the node's -z.
    """

    name = Attribute(text)
    camera = Attribute(optional(instance_of(Camera)))
    mesh = Attribute(optional(instance_of(Mesh)))
    light = Attribute(optional(instance_of(Light)))

    def __init__(
        self,
        name: str | None = None,
        camera: Camera | None = None,
        children: "list[Node] | None" = None,
        skin: Any = None,
        matrix: ArrayLike | None = None,
        mesh: Mesh | None = None,
        rotation: ArrayLike | None = None,
        scale: ArrayLike | None = None,
        translation: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        light: Light | None = None,
    ) -> None:
        self.name, self.camera, self.mesh, self.light = name, camera, mesh, light
        self.children = [] if children is None else children
        self.skin, self.weights = skin, weights
        self._matrix = np.eye(4)
        # The parts are worked out when first read. A script may write into their arrays, so their
        # bytes are kept to tell whether the matrix still follows from them.
        self._parts: Parts | None = None
        self._parts_in_matrix = b""
        # The script's own arrays, by the name of a part or as "pose", and their last known bytes.
        self._followed: dict[str, tuple[AnyArray, bytes]] = {}
        if matrix is not None:
            self.matrix = matrix
            return
        if rotation is not None:
            self.rotation = rotation
        if scale is not None:
            self.scale = scale
        if translation is not None:
            self.translation = translation

    @property
    def matrix(self) -> Float64Array:
        """(4, 4) a copy of the pose.

        As in pyrender, an assigned matrix keeps only its translation, rotation and scale.
        `Scene.set_pose` also keeps a shear or a reflection.
        """
        self._catch_up()
        if "pose" not in self._followed:
            self._followed.clear()
        return self._known_matrix().copy()

    @matrix.setter
    def matrix(self, value: ArrayLike) -> None:
        matrix = self._set_matrix(value, "matrix")
        mirrors = np.linalg.det(matrix[:3, :3]) < 0
        if mirrors:
            warn(
                "this pose is a reflection, which pyrender turns into a rotation, and so does "
                "gpuview; to mirror, use Scene.set_pose or a negative scale"
            )
        if mirrors or not is_orthonormal(matrix[:3, :3], 1e-6):
            self._change()
        if isinstance(value, np.ndarray):
            self._follow("translation", np.asarray(value)[:3, 3])

    @property
    def translation(self) -> Float64Array:
        """(3,) the position relative to the parent."""
        return self._current_parts().translation

    @translation.setter
    def translation(self, value: ArrayLike) -> None:
        self._change(translation=_finite(value, "translation", 3))
        self._follow("translation", value)

    @property
    def rotation(self) -> Float64Array:
        """(4,) a unit quaternion (x, y, z, w)."""
        return self._current_parts().rotation

    @rotation.setter
    def rotation(self, value: ArrayLike) -> None:
        quaternion = _finite(value, "rotation", 4)
        if abs((length := np.linalg.norm(quaternion)) - 1) > 1e-3:
            raise InputError(f"rotation must be a quaternion of length 1, not {length:g}")
        self._change(rotation=quaternion)
        self._follow("rotation", value)

    @property
    def scale(self) -> Float64Array:
        """(3,) the factors along the node's own axes."""
        return self._current_parts().scale

    @scale.setter
    def scale(self, value: ArrayLike) -> None:
        self._change(scale=_finite(value, "scale", 3))
        self._follow("scale", value)

    def _follow(self, name: str, value: object) -> None:
        self._followed.pop(name, None)
        if isinstance(value, np.ndarray):
            self._followed[name] = value, value.tobytes()

    def _catch_up(self) -> None:
        """Assign again each followed array that has been written into."""
        for name, (values, known) in list(self._followed.items()):
            if values.tobytes() == known:
                continue
            if name == "pose":
                set_pose(self, values)
            else:
                setattr(self, name, values)

    def _known_matrix(self) -> Float64Array:
        if self._parts is not None and (now := _bytes_of(self._parts)) != self._parts_in_matrix:
            self._matrix, self._parts_in_matrix = composed(self._parts), now
        return self._matrix

    def _current_parts(self) -> Parts:
        self._catch_up()
        return self._known_parts()

    def _known_parts(self) -> Parts:
        if self._parts is None:
            self._parts = decomposed(self._matrix)
            self._parts_in_matrix = _bytes_of(self._parts)
        return self._parts

    def _change(self, **parts: Float64Array) -> None:
        """From now on the matrix follows from the parts."""
        self._parts, self._parts_in_matrix = self._known_parts()._replace(**parts), b""
        self._followed.pop("pose", None)

    def _set_matrix(self, value: ArrayLike, name: str) -> Float64Array:
        """Take exactly this (4, 4) pose, and return it. Errors call it `name`."""
        matrix = _finite(value, name, 4, 4)
        if np.abs(matrix[3] - (0, 0, 0, 1)).max() > 1e-5:
            raise InputError(f"the last row of {name} must be (0, 0, 0, 1); is it transposed?")
        matrix[3] = 0, 0, 0, 1
        self._matrix, self._parts, self._followed = matrix, None, {}
        return matrix


def set_pose(node: Node, pose: ArrayLike) -> None:
    """Give the node exactly this (4, 4) pose. As in pyrender, all later writes into it count."""
    node._set_matrix(pose, "pose")
    node._follow("pose", pose)


def _bytes_of(parts: Parts) -> bytes:
    return b"".join(part.tobytes() for part in parts)


def _finite(value: ArrayLike, name: str, *shape: int) -> Float64Array:
    numbers = array(np.float64, *shape)(value, name)
    if not np.isfinite(numbers).all():
        raise InputError(f"{name} must be finite, but it holds NaN or infinity")
    return numbers.copy()
