"""A node of the scene graph."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import Array, as_array, as_instance, frozen
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material

if TYPE_CHECKING:
    from gpuview.scene.scene import Scene

_IDENTITY = frozen(np.eye(4))


class Node:
    """A mesh or a group, placed relative to its parent. `Scene.add` makes one.

    Assign to a property, and the next frame shows it.
    """

    __slots__ = (
        "_children",
        "_id",
        "_material",
        "_mesh",
        "_name",
        "_parent",
        "_pickable",
        "_scene",
        "_transform",
        "_visible",
    )

    def __init__(
        self,
        mesh: Mesh | None,
        transform: ArrayLike | None,
        material: Material,
        id: int | None,
        name: str | None,
    ) -> None:
        self._scene: Scene | None = None
        self._parent: Node | None = None
        # A dict, for its order and for removal in constant time.
        self._children: dict[Node, None] = {}
        self._id, self._mesh = id, mesh
        self._visible = self._pickable = True
        self.material, self.name = material, name
        self.transform = transform

    def __getstate__(self) -> dict[str, Any]:
        """The scene links its nodes again."""
        return {n: getattr(self, n) for n in self.__slots__ if n not in ("_parent", "_children")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["_scene"] is None:
            self._parent, self._children = None, {}
        for name, value in state.items():
            setattr(self, name, value)
        frozen(self._transform)

    @property
    def id(self) -> int | None:
        """What `Frame.object_id` holds where this node shows. A group has none."""
        return self._id

    @property
    def name(self) -> str | None:
        return self._name

    @name.setter
    def name(self, name: str | None) -> None:
        self._name = None if name is None else as_instance(name, "name", str)
        self._restructure()

    @property
    def mesh(self) -> Mesh | None:
        return self._mesh

    @mesh.setter
    def mesh(self, mesh: Any) -> None:
        if self._mesh is None or self._scene is None:
            raise InputError("only a node that has a mesh and is in a scene can be given another")
        mesh = self._scene._imports.mesh_and_material(mesh)[0]
        _check_texturable(mesh, self._material)
        self._mesh = mesh
        self._restructure()

    @property
    def material(self) -> Material:
        return self._material

    @material.setter
    def material(self, material: Material) -> None:
        _check_texturable(self._mesh, as_instance(material, "material", Material))
        self._material = material
        self._restructure()

    @property
    def transform(self) -> Array:
        """(4, 4), or (N, 4, 4) for N instances. Read-only: assign a new matrix to move."""
        return self._transform

    @transform.setter
    def transform(self, transform: ArrayLike | None) -> None:
        self._transform = _IDENTITY if transform is None else as_transform(transform)
        self._touch()

    @property
    def visible(self) -> bool:
        """A hidden node hides all below it."""
        return self._visible

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._visible = bool(visible)
        self._touch()

    @property
    def pickable(self) -> bool:
        """Picks pass through an unpickable node and all below it. Frames still show them."""
        return self._pickable

    @pickable.setter
    def pickable(self, pickable: bool) -> None:
        self._pickable = bool(pickable)
        self._touch()

    @property
    def parent(self) -> "Node | None":
        return self._parent

    @parent.setter
    def parent(self, parent: "Node | None") -> None:
        if self._scene is None:
            raise InputError(f"{self!r} was removed from its scene")
        self._scene._attach(self, parent)

    @property
    def children(self) -> tuple["Node", ...]:
        return tuple(self._children)

    @property
    def world_transform(self) -> Array:
        """Object to world: (4, 4), or (N, 4, 4) if this node or one above it has instances."""
        world = _IDENTITY
        for node in self._lineage():
            world = compose(node._transform, world)
        return world

    def _lineage(self) -> Iterator["Node"]:
        """This node, its parent, and so on upwards."""
        node: Node | None = self
        while node is not None:
            yield node
            node = node._parent

    def _subtree(self) -> Iterator["Node"]:
        """This node and all below it, parents first. A loop, as hierarchies can be very deep."""
        stack = [self]
        while stack:
            node = stack.pop()
            yield node
            stack.extend(reversed(node._children))

    def _touch(self) -> None:
        if self._scene is not None:
            self._scene._compiler.touch(self)

    def _restructure(self) -> None:
        if self._scene is not None:
            self._scene._compiler.restructure()

    def __repr__(self) -> str:
        return f"<Node id={self._id} name={self._name!r}>"


def compose(outer: Array, inner: Array) -> Array:
    """outer @ inner. If both have instances, every pair, with the inner index running fastest."""
    if outer.ndim == inner.ndim == 3:
        return np.asarray(outer[:, None] @ inner).reshape(-1, 4, 4)
    return np.asarray(outer @ inner)


def as_transform(value: ArrayLike) -> Array:
    transform = as_array(value, "transform", (4, 4), (None, 4, 4))
    if transform[..., 3, :3].any():
        # Projective matrices, such as shadow matrices, are valid; this pattern is a mistake.
        only_last_row = (transform[..., 3, 3] == 1).all() and not transform[..., :3, 3].any()
        if only_last_row:
            raise InputError(
                "transform has its translation in the last row; gpuview's matrices act on column "
                "vectors, so transpose it (scale it by 2 if it is meant to be projective)"
            )
    return transform


def _check_texturable(mesh: Mesh | None, material: Material) -> None:
    if mesh is not None and material.texture is not None and mesh.uvs is None:
        raise InputError("the material has a texture, but the mesh has no uvs")
