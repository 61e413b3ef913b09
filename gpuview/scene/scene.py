"""The Scene: a hierarchy of nodes, with lights, fog, clip planes and shadows."""

from collections.abc import Iterable
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from gpuview.base.arguments import (
    ColorLike,
    Vector,
    as_color,
    as_flag,
    as_instance,
    as_integer,
    as_plane,
)
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.geometry.mesh import Mesh
from gpuview.pipeline.draws import DrawList
from gpuview.pipeline.environment import MOST_CLIP_PLANES, MOST_LIGHTS, Environment, Fog, Light
from gpuview.pipeline.material import Material
from gpuview.pipeline.measures import world_bounds, world_outline
from gpuview.pipeline.shadows import Shadow
from gpuview.scene.animation import NO_RIG, Animator
from gpuview.scene.compiler import Compiler
from gpuview.scene.node import Change, Node, as_transform
from gpuview.scene.trimesh_objects import PLAIN, TrimeshConverter, graph_nodes, is_trimesh
from gpuview.viewing.camera import Camera
from gpuview.viewing.framing import points_of

T = TypeVar("T")
LARGEST_ID = 2**32 - 1
# With the default ambient light, a face that looks at the camera shows exactly its colour.
# The intensity makes the headlight three quarters of white in linear light too.
_HEADLIGHT = Light.directional((0, 0, -1), 0.75, follows_camera=True, intensity=4.5)


class Scene:
    """What to draw. The constructor's arguments are also attributes, free to change later.

    Args:
        background: The colour where nothing is drawn.
        lights: Up to 8. With none, a headlight shines from the camera, and shows a surface that
            faces it in exactly its colour.
        ambient: The light that reaches every surface.
        local_viewer: Whether highlights use the true direction to the eye.
        fog: What surfaces fade to with depth.
        clip_planes: Up to 6 planes (a, b, c, d). Each one keeps the world points for which ax + by
            + cz + d is at least 0.
        shadows: Up to 8 planar shadows.

    Attributes:
        cameras: The cameras of the file that the scene was loaded from, by name, or by number if
            they have none. A perspective one takes its aspect from the image.
    """

    __slots__ = (
        "__weakref__",
        "_ambient",
        "_animator",
        "_background",
        "_by_id",
        "_compiler",
        "_converter",
        "_next_id",
        "_roots",
        "cameras",
        "clip_planes",
        "fog",
        "lights",
        "local_viewer",
        "shadows",
    )

    def __init__(
        self,
        *,
        background: ColorLike = (0.11, 0.12, 0.15),
        lights: Iterable[Light] = (),
        ambient: ColorLike = 0.25,
        local_viewer: bool = False,
        fog: Fog | None = None,
        clip_planes: Iterable[ArrayLike] = (),
        shadows: Iterable[Shadow] = (),
    ) -> None:
        self._roots: dict[Node, None] = {}
        self._by_id: dict[int, Node] = {}
        self._next_id = 1
        self._animator = Animator(NO_RIG, {}, ())
        self._compiler, self._converter = Compiler(), TrimeshConverter()
        self.background, self.ambient = background, ambient
        self.lights = _as_list(lights, "lights", MOST_LIGHTS)
        self.clip_planes = _as_list(clip_planes, "clip_planes", MOST_CLIP_PLANES)
        self.fog, self.local_viewer = fog, local_viewer
        self.shadows = _as_list(shadows, "shadows", MOST_LIGHTS)
        # Those of the file that the scene was loaded from, by name.
        self.cameras: dict[str, Camera] = {}
        self._environment()
        self._shadows()

    def __getstate__(self) -> dict[str, Any]:
        """The hierarchy goes as a flat list, since pickle recurses and hierarchies can be deep."""
        state = {name: getattr(self, name) for name in self.__slots__[1:] if name != "_roots"}
        return state | {"links": [(node, node._parent) for node in self.nodes]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._roots = {}
        for node, parent in state.pop("links"):
            node._parent, node._children = parent, {}
            self._siblings(node)[node] = None
        for name, value in state.items():
            setattr(self, name, value)

    @property
    def background(self) -> Vector:
        """RGBA where nothing is drawn. Assign any colour."""
        return self._background

    @background.setter
    def background(self, color: ColorLike) -> None:
        self._background = as_color(color, "background")

    @property
    def ambient(self) -> Vector:
        """RGBA of the light that reaches every surface. Assign any colour."""
        return self._ambient

    @ambient.setter
    def ambient(self, color: ColorLike) -> None:
        self._ambient = as_color(color, "ambient", unbounded=True)

    def add(
        self,
        mesh: object = None,
        transform: ArrayLike | None = None,
        material: Material | None = None,
        id: int | None = None,
        name: str | None = None,
        parent: Node | None = None,
    ) -> Node:
        """Add a node.

        Args:
            mesh: A Mesh or a trimesh object. With none, the node is a group to hang others on.
            transform: (4, 4) relative to the parent, or (N, 4, 4) for N instances.
            material: By default plain white, or the trimesh object's own.
            id: From 1 to 2**32 - 1, and unique. By default IDs are 1, 2, 3, ...
            name: Shown in hits and frames.
            parent: The node to hang it on.

        Returns:
            The new node. For a trimesh.Scene it is a group that holds that scene's nodes.
        """
        if mesh is None or is_trimesh(mesh, "Scene"):
            if id is not None or (mesh is None and material is not None):
                raise InputError("a group draws nothing itself, so it takes no id or material")
            group = self._attach(Node(None, transform, PLAIN, None, name), parent)
            if mesh is not None:
                self._add_graph(mesh, material, group)
            return group
        mesh, own_material = self._converter.mesh_and_material(mesh)
        id = self._free_id() if id is None else as_integer(id, "id", 1, LARGEST_ID)
        if id in self._by_id:
            raise InputError(f"id {id} is taken by {self._by_id[id]!r}; each node needs its own")
        node = Node(mesh, transform, own_material if material is None else material, id, name)
        self._by_id[id] = self._attach(node, parent)
        return node

    def remove(self, node: Node) -> None:
        """Remove a node and all below it. Their IDs are not handed out again by default.

        Args:
            node: A node of this scene.
        """
        self._check_member(node, "node")
        self._free_id()
        del self._siblings(node)[node]
        node._parent = None
        for removed in node._subtree():
            removed._scene = None
            self._by_id.pop(removed._id or 0, None)
        self._converter.forget()
        self._compiler.restructure()

    def set_transforms(self, nodes: Iterable[Node], transforms: ArrayLike) -> None:
        """Give each of N nodes its matrix from (N, 4, 4), far faster than one by one.

        Args:
            nodes: N nodes of this scene.
            transforms: (N, 4, 4), each relative to its node's parent.
        """
        nodes, matrices = _as_list(nodes, "nodes", LARGEST_ID), as_transform(transforms)
        if matrices.shape != (len(nodes), 4, 4):
            raise InputError(
                f"transforms must have shape ({len(nodes)}, 4, 4), one for each node, not "
                f"{matrices.shape}"
            )
        for node in nodes:
            if type(node) is not Node or node._scene is not self:
                self._check_member(node, "node")
        for node, matrix in zip(nodes, matrices, strict=True):
            node._transform = matrix
        self._compiler.move(nodes, matrices)

    @property
    def animations(self) -> dict[str, float]:
        """The length in seconds of each animation of the file that the scene was loaded from.

        The keys are their names. One with no name of its own has its number, such as "0".
        """
        return self._animator.durations()

    def pose(self, animation: str | int | None, seconds: float = 0.0) -> None:
        """Move and deform the nodes as an animation has them at one moment.

        Each pose starts from the model at rest. It assigns the transform of every node that any
        of the animations moves, and the mesh of every node that is skinned or morphed.

        Args:
            animation: A key of `animations`, or its number among them. None is the rest pose.
            seconds: The first keyframe holds before its time, and the last one after its time.

        Raises:
            GpuviewError: There is no such animation.
        """
        self._animator.pose(animation, seconds)

    @property
    def nodes(self) -> list[Node]:
        """Every node, parents before their children."""
        return [node for root in self._roots for node in root._subtree()]

    def node(self, key: int | str) -> Node:
        """Find a node.

        Args:
            key: Its ID, or a name that no other node has.

        Returns:
            The node.

        Raises:
            GpuviewError: No node matches, or several do.
        """
        if not isinstance(key, str):
            found = [self._by_id[key]] if as_integer(key, "an ID") in self._by_id else []
        else:
            found = [node for node in self.nodes if node.name == key]
        if len(found) != 1:
            kind = "name" if isinstance(key, str) else "ID"
            raise InputError(f"{len(found) or 'no'} nodes have the {kind} {key!r}")
        return found[0]

    @property
    def bounds(self) -> Float64Array | None:
        """(2, 3) the lowest and highest world corner, without invisible nodes; None if empty."""
        draws = self._draw_list()
        bounds = draws.cached(world_bounds, lambda: world_bounds(draws))
        return None if bounds is None else bounds.copy()

    def _draw_list(self) -> DrawList:
        return self._compiler.draw_list(self._roots)

    def _environment(self) -> Environment:
        lights = _as_list(self.lights, "lights", MOST_LIGHTS)
        planes = _as_list(self.clip_planes, "clip_planes", MOST_CLIP_PLANES)
        return Environment(
            tuple(as_instance(light, "a light", Light) for light in lights) or (_HEADLIGHT,),
            self._ambient,
            as_flag(self.local_viewer, "local_viewer"),
            None if self.fog is None else as_instance(self.fog, "fog", Fog),
            tuple(tuple(as_plane(plane, "a clip plane").tolist()) for plane in planes),
        )

    def _shadows(self) -> list[Shadow]:
        shadows = _as_list(self.shadows, "shadows", MOST_LIGHTS)
        return [as_instance(shadow, "a shadow", Shadow) for shadow in shadows]

    def _node_changed(self, node: Node, change: Change) -> None:
        self._compiler.note(node, change)

    def _as_mesh(self, source: object) -> Mesh:
        return self._converter.mesh_and_material(source)[0]

    def _add_graph(self, graph: object, material: Material | None, top: Node | None) -> None:
        added: dict[object, Node | None] = {None: top}
        for key, parent, name, transform, geometry in graph_nodes(graph):
            own = None if geometry is None else material
            added[key] = self.add(geometry, transform, own, name=name, parent=added[parent])

    def _attach(self, node: Node, parent: Node | None) -> Node:
        if parent is not None:
            self._check_member(parent, "parent")
            if node._scene is self and node in parent._lineage():
                raise InputError(f"{node!r} cannot hang below itself")
        self._siblings(node).pop(node, None)
        node._scene, node._parent = self, parent
        self._siblings(node)[node] = None
        self._compiler.restructure()
        return node

    def _siblings(self, node: Node) -> dict[Node, None]:
        return self._roots if node._parent is None else node._parent._children

    def _check_member(self, node: Node, name: str) -> None:
        if as_instance(node, name, Node)._scene is not self:
            raise InputError(f"the {name} {node!r} is not in this scene")

    def _free_id(self) -> int:
        while self._next_id in self._by_id:
            self._next_id += 1
        return self._next_id

    def __repr__(self) -> str:
        return f"<Scene: {len(self._by_id)} objects, {len(self.lights)} lights>"


def draw_list_of(scene: Scene) -> DrawList:
    """The scene's draws as they are now."""
    return scene._draw_list()


def set_animator(scene: Scene, animator: Animator) -> None:
    """Give a scene its animations, and put it into their rest pose."""
    animator.pose(None, 0.0)
    scene._animator = animator


def animation_name(scene: Scene, animation: str | int) -> str:
    """The key in `scene.animations` for a name or a number."""
    return scene._animator.name_of(animation)


@points_of.register
def _outline(scene: Scene) -> Float64Array:
    return world_outline(scene._draw_list())


def _as_list(values: Iterable[T], name: str, most: int) -> list[T]:
    if not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list, not {type(values).__name__}")
    items = list(values)
    if len(items) > most:
        raise InputError(f"{name} has {len(items)} entries, but the pipeline takes at most {most}")
    return items
