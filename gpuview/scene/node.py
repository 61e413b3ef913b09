"""A node of the scene graph."""

from collections.abc import Iterator
from typing import Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arguments import as_array, as_flag, as_instance, frozen
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.material import Material, textures_of
from gpuview.pipeline.texture import uv_array_of
from gpuview.scene.states import differ_in_color_alone, differ_in_vertices_alone

_IDENTITY = frozen(np.eye(4))
# How much of the draws a change to a node outdates. "placement" is its matrix and its flags.
Change = Literal["placement", "color", "vertices", "structure"]


class NodeOwner(Protocol):
    """What a node needs of its scene."""

    def _node_changed(self, node: "Node", change: Change) -> None: ...

    def _attach(self, node: "Node", parent: "Node | None") -> "Node": ...

    def _as_mesh(self, source: object) -> Mesh: ...


class Node:
    """A mesh or a group, placed relative to its parent. `Scene.add` makes one.

    All properties but `id`, `children` and `world_transform` can be assigned, and the next frame
    shows the change.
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
        self._scene: NodeOwner | None = None
        self._parent: Node | None = None
        # A dict, for its order and for removal in constant time.
        self._children: dict[Node, None] = {}
        self._id, self._mesh = id, mesh
        self._visible = self._pickable = True
        self._material: Material = material
        self.material, self.name = material, name
        self.transform = transform

    def __getstate__(self) -> dict[str, object]:
        """The scene links its nodes again."""
        return {n: getattr(self, n) for n in self.__slots__ if n not in ("_parent", "_children")}

    def __setstate__(self, state: dict[str, object]) -> None:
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
        """Shown in hits and frames. It need not be unique."""
        return self._name

    @name.setter
    def name(self, name: str | None) -> None:
        self._name = None if name is None else as_instance(name, "name", str)
        self._changed("structure")

    @property
    def mesh(self) -> Mesh | None:
        """None for a group. Assign a Mesh or a trimesh object; the material stays."""
        return self._mesh

    @mesh.setter
    def mesh(self, source: object) -> None:
        if self._mesh is None or self._scene is None:
            raise InputError("only a node that has a mesh and is in a scene can be given another")
        mesh = self._scene._as_mesh(source)
        _check_texturable(mesh, self._material)
        reshaped = differ_in_vertices_alone(self._mesh, mesh)
        self._mesh = mesh
        self._changed("vertices" if reshaped else "structure")

    @property
    def material(self) -> Material:
        """How the mesh is drawn. Assigning one that differs only in colour costs little."""
        return self._material

    @material.setter
    def material(self, material: Material) -> None:
        _check_texturable(self._mesh, as_instance(material, "material", Material))
        recolored = self._scene is not None and differ_in_color_alone(self._material, material)
        self._material = material
        self._changed("color" if recolored else "structure")

    @property
    def transform(self) -> Float64Array:
        """(4, 4) relative to the parent, or (N, 4, 4) for N instances.

        The array is read-only. Assign a new one to move the node.
        """
        return self._transform

    @transform.setter
    def transform(self, transform: ArrayLike | None) -> None:
        self._transform = _IDENTITY if transform is None else as_transform(transform)
        self._changed("placement")

    @property
    def visible(self) -> bool:
        """False makes the node and all below it invisible: they are neither drawn nor picked."""
        return self._visible

    @visible.setter
    def visible(self, visible: bool) -> None:
        self._visible = as_flag(visible, "visible")
        self._changed("placement")

    @property
    def pickable(self) -> bool:
        """Picks pass through an unpickable node and all below it. Frames still show them."""
        return self._pickable

    @pickable.setter
    def pickable(self, pickable: bool) -> None:
        self._pickable = as_flag(pickable, "pickable")
        self._changed("placement")

    @property
    def parent(self) -> "Node | None":
        """The node above; None at the top. Assigning keeps the node's own `transform`."""
        return self._parent

    @parent.setter
    def parent(self, parent: "Node | None") -> None:
        if self._scene is None:
            raise InputError(f"{self!r} was removed from its scene")
        self._scene._attach(self, parent)

    @property
    def children(self) -> tuple["Node", ...]:
        """The nodes directly below, in the order of their adding."""
        return tuple(self._children)

    @property
    def world_transform(self) -> Float64Array:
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

    def _changed(self, change: Change) -> None:
        if self._scene is not None:
            self._scene._node_changed(self, change)

    def __repr__(self) -> str:
        return f"<Node id={self._id} name={self._name!r}>"


def compose(outer: Float64Array, inner: Float64Array) -> Float64Array:
    """outer @ inner. If both have instances, every pair, with the inner index running fastest."""
    if outer.ndim == inner.ndim == 3:
        return np.asarray(outer[:, None] @ inner).reshape(-1, 4, 4)
    return np.asarray(outer @ inner)


def as_transform(value: ArrayLike) -> Float64Array:
    """A checked (4, 4) or (N, 4, 4) copy."""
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
    for name, texture in textures_of(material).items():
        if mesh is not None and getattr(mesh, array := uv_array_of(texture)) is None:
            article = "an" if name[0] in "eo" else "a"
            raise InputError(f"the material has {article} {name}, but the mesh has no {array}")
