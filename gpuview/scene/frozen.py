"""A scene frozen at one moment, ready to be seen through any camera."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from gpuview.base.arguments import Vector
from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pipeline.description import NodeDescription, SceneDescription, ViewDescription
from gpuview.pipeline.measures import world_outline
from gpuview.pipeline.outputs import OUTPUTS
from gpuview.pipeline.passes import Pass
from gpuview.pipeline.shadows import projected_shadow
from gpuview.pipeline.steps import Drawing, with_clears
from gpuview.scene.node import Node
from gpuview.scene.scene import Scene
from gpuview.viewing.camera import Camera, carried_to, parts_of, view_of
from gpuview.viewing.lenses import Lens
from gpuview.viewing.named_views import DEFAULT_VIEW, named
from gpuview.viewing.rect import Rect
from gpuview.viewing.viewport import Viewport, background_of

Cameras = Camera | Viewport | Sequence[Viewport] | None


class _Window(NamedTuple):
    """A camera and the part of the image that it fills: a Viewport that needs no checking."""

    camera: Camera
    rect: Rect
    depth_range: tuple[float, float] = (0.0, 1.0)
    background: Vector | None = None


class FrozenScene:
    """Later changes to the scene do not reach it.

    If `described`, its drawings carry the description that the reference starts from. With
    `for_picking`, unpickable nodes and shadows are left out.
    """

    def __init__(self, scene: Scene, *, described: bool = False, for_picking: bool = False) -> None:
        if not isinstance(scene, Scene):
            raise InputError(
                f"scene must be a Scene, not {type(scene).__name__}; make one with gpuview.load, "
                "or with Scene() and its add method"
            )
        self._whole, self._for_picking = scene._draw_list(), for_picking
        self.draws = self._whole.only_pickable if for_picking else self._whole
        self.environment, self._background = scene._environment(), scene.background
        self.shadows = [] if for_picking else scene._shadows()
        self._description = _describe(scene, for_picking) if described else None
        self._described_nodes = scene.nodes if described else []
        # The transform and the parent that each node had when `freeze_nodes` was called.
        self._frozen_nodes: dict[Node, tuple[Float64Array, Node | None]] = {}

    def freeze_nodes(self, nodes: Iterable[Node]) -> None:
        """Cameras that are attached to these nodes will stay where the nodes are now."""
        self._frozen_nodes.update((node, (node.transform, node.parent)) for node in nodes)

    def passes(self, cameras: Cameras, image: Rect) -> list[Pass]:
        """One pass for each viewport, from the bottom one to the top one."""
        return [self._pass(window) for window in self._windows(cameras, image)]

    def drawing(
        self, cameras: Cameras, image: Rect, outputs: tuple[str, ...] = tuple(OUTPUTS)
    ) -> Drawing:
        """The passes with their clears, as a back end takes them."""
        windows = self._windows(cameras, image)
        passes = [self._pass(window) for window in windows]
        steps = with_clears(passes, self._background, image, for_picking=self._for_picking)
        if self._description is None:
            return Drawing(steps, None, outputs, self.shadows)
        views = tuple(self._describe_view(window) for window in windows)
        return Drawing(steps, self._description._replace(views=views), outputs, self.shadows)

    def lenses(self, cameras: Cameras, image: Rect) -> list[Lens]:
        """The lens of each pass."""
        return [parts_of(window.camera).lens for window in self._windows(cameras, image)]

    def _or_default(self, cameras: Cameras, image: Rect) -> Cameras:
        if cameras is not None:
            return cameras
        size = image.width, image.height
        return self._whole.cached(
            size, lambda: named(DEFAULT_VIEW, world_outline(self._whole), size)
        )

    def _windows(self, cameras: Cameras, image: Rect) -> list[_Window]:
        cameras = self._or_default(cameras, image)
        if isinstance(cameras, Camera):
            return [_Window(cameras, image)]
        given = cameras if isinstance(cameras, list | tuple) else [cameras]
        viewports = [viewport for viewport in given if isinstance(viewport, Viewport)]
        if not viewports or len(viewports) < len(given):
            raise InputError(
                f"camera must be a Camera or a list of Viewports, not this {type(cameras).__name__}"
                "; for a frame from each of several cameras, use render_views"
            )
        windows = []
        for viewport in viewports:
            rect = Rect(viewport.x, viewport.y, viewport.width, viewport.height)
            if (rect & image).empty:
                raise InputError(f"the viewport {tuple(rect)} lies outside the image")
            windows.append(
                _Window(viewport.camera, rect, viewport.depth_range, background_of(viewport))
            )
        return windows

    def _pass(self, window: _Window) -> Pass:
        camera = window.camera
        if carriers := self._carriers(camera):
            camera = carried_to(camera, reduce(lambda inner, outer: outer @ inner, carriers))
        view = view_of(camera, window.rect, window.depth_range)
        environment = self.environment.clipped_by(view.mirror_plane)
        background = window.background or self._background
        pass_ = Pass(view, self.draws, environment, background, float_z=True)
        shadows = tuple(filter(None, (projected_shadow(shadow, pass_) for shadow in self.shadows)))
        return replace(pass_, shadows=shadows) if shadows else pass_

    def _describe_view(self, window: _Window) -> ViewDescription:
        lens, placement, carrier, mirror = parts_of(window.camera)
        view = ViewDescription(lens, placement, self._carriers(window.camera), mirror, *window[1:])
        if isinstance(carrier, Node) and carrier in self._described_nodes:
            return view._replace(carrier_node=self._described_nodes.index(carrier))
        return view

    def _carriers(self, camera: Camera) -> tuple[Float64Array, ...]:
        """The own transforms of the node that carries the camera, and of those above it."""
        node = carrier = parts_of(camera).carrier
        transforms = []
        while node is not None:
            transform, node = self._frozen_nodes.get(node) or (node.transform, node.parent)
            if np.ndim(transform) == 3:
                raise InputError(f"a camera cannot follow {carrier!r}, which has instances")
            transforms.append(transform)
        return tuple(transforms)


def carriers_of(cameras: Iterable[Cameras]) -> list[Node]:
    """The nodes that these cameras are attached to, and all nodes above those."""
    found: list[Node] = []
    for entry in cameras:
        for item in entry if isinstance(entry, list | tuple) else [entry]:
            camera = item.camera if isinstance(item, Viewport) else item
            if isinstance(camera, Camera) and isinstance(node := parts_of(camera).carrier, Node):
                found += node._lineage()
    return found


def _describe(scene: Scene, for_picking: bool) -> SceneDescription:
    """All but the views. The settings have been checked by now, and are only copied."""
    nodes = scene.nodes
    indices: dict[Node | None, int] = {node: index for index, node in enumerate(nodes)}
    return SceneDescription(
        nodes=tuple(
            NodeDescription(
                indices.get(n.parent), n.transform, n.mesh, n.material, n.id, n.visible, n.pickable
            )
            for n in nodes
        ),
        views=(),
        background=scene.background,
        lights=tuple(scene.lights),
        ambient=scene.ambient,
        local_viewer=bool(scene.local_viewer),
        fog=scene.fog,
        clip_planes=tuple(tuple(np.asarray(plane, float).tolist()) for plane in scene.clip_planes),
        shadows=tuple(scene.shadows),
        for_picking=for_picking,
        pose=scene._animator.describe(indices),
    )
