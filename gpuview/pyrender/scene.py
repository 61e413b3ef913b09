"""The scene graph."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pyrender.attributes import Attribute, color, instance_of, text
from gpuview.pyrender.bounded import Bounded, box_around, placed_corners
from gpuview.pyrender.camera import Camera
from gpuview.pyrender.light import DirectionalLight, Light, PointLight, SpotLight
from gpuview.pyrender.mesh import Mesh
from gpuview.pyrender.node import Node, set_pose
from gpuview.pyrender.problems import WrongTypeError

_SLOTS = {"mesh": Mesh, "light": Light, "camera": Camera}


class _DrawnNodes(set[Node]):
    """Scripts take nodes out of the picture by changing this set, so that removes them too."""

    def __init__(self, nodes: Iterable[Node], scene: "Scene") -> None:
        super().__init__(nodes)
        self._scene = scene

    def remove(self, node: Node) -> None:
        super().remove(node)
        if self._scene.has_node(node):
            self._scene.remove_node(node)

    def discard(self, node: Any) -> None:
        if node in self:
            self.remove(node)

    def pop(self) -> Node:
        node = set(self).pop()
        self.remove(node)
        return node

    def clear(self) -> None:
        for node in list(self):
            self.remove(node)


class Scene(Bounded):
    """A hierarchy of nodes. In a colour, integers run to 255 and floats to 1.

    Args:
        nodes: Nodes to add, with their children.
        bg_color: (3,) or (4,) shown as it is where nothing is drawn; by default opaque white.
        ambient_light: (3,) in linear light, which multiplies each base colour; by default none.
        name: Any label.
    """

    name = Attribute(text)
    bg_color = Attribute(color(4, 1.0))
    ambient_light = Attribute(color(3, 0.0))

    def __init__(
        self,
        nodes: Iterable[Node] | None = None,
        bg_color: ArrayLike | None = None,
        ambient_light: ArrayLike | None = None,
        name: str | None = None,
    ) -> None:
        self.name, self.bg_color, self.ambient_light = name, bg_color, ambient_light
        # Each node's parent, in the order of adding. So parents come before their children.
        self._parents: dict[Node, Node | None] = {}
        self._main_camera_node: Node | None = None
        given = [] if nodes is None else [instance_of(Node)(node, "a node") for node in nodes]
        children = {child for node in given for child in node.children}
        for node in given:
            if node not in children:
                self.add_node(node)

    @staticmethod
    def from_trimesh_scene(
        trimesh_scene: Any,
        bg_color: ArrayLike | None = None,
        ambient_light: ArrayLike | None = None,
    ) -> "Scene":
        """The meshes of a trimesh.Scene. As in pyrender, it gets no camera and no light.

        Args:
            trimesh_scene: Its geometries must all be triangle meshes.
            bg_color: (3,) or (4,), as for `Scene`.
            ambient_light: (3,), as for `Scene`.

        Returns:
            A scene with one top-level node for each placed mesh.
        """
        if not hasattr(trimesh_scene, "graph"):
            raise WrongTypeError(
                f"from_trimesh_scene takes a trimesh.Scene, not a {type(trimesh_scene).__name__}"
            )
        scene, graph = Scene(None, bg_color, ambient_light), trimesh_scene.graph
        meshes = {key: Mesh.from_trimesh(part) for key, part in trimesh_scene.geometry.items()}
        for pose, key in (graph[name] for name in graph.nodes_geometry):
            scene.add(meshes[key], pose=pose)
        return scene

    def add(
        self,
        obj: Mesh | Light | Camera,
        name: str | None = None,
        pose: ArrayLike | None = None,
        parent_node: Node | None = None,
        parent_name: str | None = None,
    ) -> Node:
        """Add a node that holds one object.

        Args:
            obj: A mesh, a light or a camera.
            name: The node's name.
            pose: (4, 4) relative to the parent, as for `Node.matrix`.
            parent_node: The node to hang it on.
            parent_name: The name of that node, if `parent_node` is not given.

        Returns:
            The new node.
        """
        held: dict[str, Any] = {slot: obj for slot, kind in _SLOTS.items() if isinstance(obj, kind)}
        if not held:
            raise WrongTypeError(
                "a scene takes a Mesh, a Light or a Camera of gpuview.pyrender, not a "
                f"{type(obj).__module__}.{type(obj).__name__}; see Mesh.from_trimesh and add_node"
            )
        if parent_node is None and parent_name is not None:
            named = self.get_nodes(name=parent_name)
            if len(named) != 1:
                raise InputError(f"{len(named) or 'no'} nodes have the name {parent_name!r}")
            parent_node = named.pop()
        node = Node(name, matrix=pose, **held)
        self.add_node(node, parent_node)
        return node

    def add_node(self, node: Node, parent_node: Node | None = None) -> None:
        """Add a node and all below it. The first camera to be added becomes the main one.

        Args:
            node: It must not be in the scene yet.
            parent_node: The node to hang it on; by default none.
        """
        if parent_node is not None:
            self._check_member(parent_node, "the parent node")
        added: dict[Node, Node | None] = {}
        pending = [(node, parent_node)]
        while pending:
            each, parent = pending.pop()
            if instance_of(Node)(each, "a node") in self._parents or each in added:
                raise InputError("a node can be in a scene only once, and with one parent")
            added[each] = parent
            pending += [(child, each) for child in reversed(each.children)]
        if parent_node is not None and node not in parent_node.children:
            parent_node.children.append(node)
        self._parents.update(added)
        self._main_camera_node = self._main_camera_node or _first_camera(added)

    def remove_node(self, node: Node) -> None:
        """Remove a node and all below it.

        Args:
            node: It must be in the scene. It keeps its children.
        """
        self._check_member(node, "the node to remove")
        if (parent := self._parents[node]) and node in parent.children:
            parent.children.remove(node)
        pending = [node]
        while pending:
            each = pending.pop()
            del self._parents[each]
            pending += [child for child in each.children if self._parents.get(child) is each]
        if self._main_camera_node and self._main_camera_node not in self._parents:
            self._main_camera_node = _first_camera(self._parents)

    def clear(self) -> None:
        """Remove all nodes."""
        self._parents, self._main_camera_node = {}, None

    def has_node(self, node: Node) -> bool:
        """Whether a node is in the scene.

        Args:
            node: Any node.

        Returns:
            True if it has been added, and not removed since.
        """
        return node in self._parents

    def get_nodes(
        self,
        node: Node | None = None,
        name: str | None = None,
        obj: Mesh | Light | Camera | None = None,
        obj_name: str | None = None,
    ) -> set[Node]:
        """Search the scene.

        Args:
            node: Look for just this node, whatever the other arguments are.
            name: The node's name.
            obj: A mesh, light or camera that the node holds.
            obj_name: The name of an object that it holds.

        Returns:
            The nodes that meet all conditions given.
        """
        if node is not None:
            return {node} & self._parents.keys()

        def matches(each: Node) -> bool:
            held = [item for item in (each.mesh, each.light, each.camera) if item is not None]
            return (
                name in (None, each.name)
                and obj in (None, *held)
                and obj_name in (None, *(item.name for item in held))
            )

        return set(filter(matches, self._parents))

    def get_pose(self, node: Node) -> Float64Array:
        """Where a node is in the world.

        Args:
            node: It must be in the scene.

        Returns:
            (4, 4) from the node's coordinates to the world's.
        """
        self._check_member(node, "the node")
        pose = node.matrix
        while (parent := self._parents[node]) is not None:
            pose, node = parent.matrix @ pose, parent
        return pose

    def set_pose(self, node: Node, pose: ArrayLike) -> None:
        """Move a node.

        Args:
            node: It must be in the scene.
            pose: (4, 4) relative to its parent. It may shear or mirror. As in pyrender, it is not
                copied, so a later write into the array moves the node.
        """
        self._check_member(node, "the node")
        set_pose(node, pose)

    @property
    def main_camera_node(self) -> Node | None:
        """The node whose camera a render looks through. Assign any node of the scene."""
        return self._main_camera_node

    @main_camera_node.setter
    def main_camera_node(self, node: Node) -> None:
        self._check_member(node, "the main camera's node")
        self._main_camera_node = node

    @property
    def bounds(self) -> Float64Array:
        """(2, 3) the lowest and the highest corner of a box around all meshes, visible or not."""
        poses = world_poses(self).items()
        return box_around(placed_corners(n.mesh.bounds, pose) for n, pose in poses if n.mesh)

    @property
    def nodes(self) -> set[Node]:
        """All nodes. It is a new set each time, so a loop over it may remove nodes."""
        return set(self._parents)

    @property
    def mesh_nodes(self) -> set[Node]:
        """The nodes that hold a mesh. One that is removed from this set leaves the scene."""
        return _DrawnNodes((node for node in self._parents if node.mesh is not None), self)

    @property
    def camera_nodes(self) -> set[Node]:
        """The nodes that hold a camera."""
        return {node for node in self._parents if node.camera is not None}

    @property
    def light_nodes(self) -> set[Node]:
        """The nodes that hold a light."""
        return set(self._light_nodes(Light))

    @property
    def directional_light_nodes(self) -> set[Node]:
        """The nodes that hold a directional light."""
        return self._light_nodes(DirectionalLight)

    @property
    def point_light_nodes(self) -> set[Node]:
        """The nodes that hold a point light."""
        return self._light_nodes(PointLight)

    @property
    def spot_light_nodes(self) -> set[Node]:
        """The nodes that hold a spot light."""
        return self._light_nodes(SpotLight)

    @property
    def meshes(self) -> set[Mesh]:
        """The meshes of all nodes."""
        return {node.mesh for node in self._parents if node.mesh is not None}

    @property
    def cameras(self) -> set[Camera]:
        """The cameras of all nodes."""
        return {node.camera for node in self._parents if node.camera is not None}

    @property
    def lights(self) -> set[Light]:
        """The lights of all nodes."""
        return {node.light for node in self._parents if node.light is not None}

    @property
    def directional_lights(self) -> set[DirectionalLight]:
        """The directional lights of all nodes."""
        return {light for light in self.lights if isinstance(light, DirectionalLight)}

    @property
    def point_lights(self) -> set[PointLight]:
        """The point lights of all nodes."""
        return {light for light in self.lights if isinstance(light, PointLight)}

    @property
    def spot_lights(self) -> set[SpotLight]:
        """The spot lights of all nodes."""
        return {light for light in self.lights if isinstance(light, SpotLight)}

    def _light_nodes(self, kind: type[Light]) -> set[Node]:
        return _DrawnNodes((node for node in self._parents if isinstance(node.light, kind)), self)

    def _check_member(self, node: Node, name: str) -> None:
        if node not in self._parents:
            raise InputError(f"{name} is not in this scene; add it first")


def world_poses(scene: Scene) -> dict[Node, Float64Array]:
    """The (4, 4) world pose of each node, in the order of their adding."""
    poses: dict[Node, Float64Array] = {}
    for node, parent in scene._parents.items():
        poses[node] = node.matrix if parent is None else np.matmul(poses[parent], node.matrix)
    return poses


def _first_camera(nodes: Iterable[Node]) -> Node | None:
    return next((node for node in nodes if node.camera is not None), None)
