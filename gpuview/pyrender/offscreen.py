"""The OffscreenRenderer: a pyrender Scene in, pyrender's arrays out."""

import operator
import os
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from gpuview.base.arrays import Float32Array, UInt8Array
from gpuview.checking.report import Report
from gpuview.errors import ContextError, InputError
from gpuview.frames.frame import Frame
from gpuview.pyrender import shader_program
from gpuview.pyrender.attributes import Attribute, array, instance_of, number, positive
from gpuview.pyrender.constants import RenderFlags
from gpuview.pyrender.node import Node
from gpuview.pyrender.problems import NoInternalsError, WrongTypeError, warn
from gpuview.pyrender.scene import Scene
from gpuview.pyrender.translation.stage import Stage
from gpuview.pyrender.translation.view import View
from gpuview.renderer import Renderer

_SAMPLES = 4
_ALL_FLAGS = 2 * RenderFlags.SEG - 1


class _LastRender(NamedTuple):
    renderer: Renderer
    stage: Stage
    view: View


def _pixel_count(value: object, name: str) -> int:
    return int(number(0, 2**31)(value, name))


class OffscreenRenderer:
    """Renders pyrender scenes to arrays, with no window and whatever PYOPENGL_PLATFORM says.

    Making one costs nothing: those of one size share a gpuview renderer, which is opened by the
    first render. All arguments are attributes, free to change later.

    Args:
        viewport_width: In pixels. It may be 0 until the first render.
        viewport_height: Likewise.
        point_size: The side of a point, in pixels.
    """

    viewport_width = Attribute(_pixel_count)
    viewport_height = Attribute(_pixel_count)
    point_size = Attribute(positive)

    def __init__(self, viewport_width: int, viewport_height: int, point_size: float = 1.0) -> None:
        self.viewport_width, self.viewport_height = viewport_width, viewport_height
        self.point_size = point_size
        self._deleted = False
        self._last: _LastRender | None = None
        self._frame: Frame | None = None
        if os.environ.get("EGL_DEVICE_ID", "0") != "0" and "GPUVIEW_DEVICE" not in os.environ:
            warn("EGL_DEVICE_ID is not read; set GPUVIEW_DEVICE to an index from `gpuview doctor`")

    def render(
        self,
        scene: Scene,
        flags: int = RenderFlags.NONE,
        seg_node_map: Mapping[Node, ArrayLike] | None = None,
    ) -> Any:
        """Draw the scene through its main camera.

        Args:
            scene: What to draw.
            flags: Any of `RenderFlags`, combined with `|`.
            seg_node_map: With SEG, the nodes to draw, each with its (3,) colour or its grey level
                from 0 to 255. All other nodes are left out.

        Returns:
            The colour and the depth, or with DEPTH_ONLY the depth alone. The colour is uint8
            (H, W, 3), or (H, W, 4) with RGBA. The depth is float32 (H, W), and 0 on the background.
            Without SEG, that mask is taken 0.4 pixels off the centre, as in pyrender. In a
            perspective, so are the values.
        """
        self._check_open()
        scene, flags = instance_of(Scene)(scene, "scene"), _checked_flags(flags)
        segmented = bool(flags & RenderFlags.SEG)
        if segmented != (seg_node_map is not None):
            warn("RenderFlags.SEG and seg_node_map work only together, but just one is given")
        node_colors = seg_node_map or {}
        size = self.viewport_width, self.viewport_height
        if 0 in size:
            raise InputError(f"the viewport is {size}; set viewport_width and viewport_height")
        # Holding on to the last render lets this one use its uploads. It counts as the last no
        # longer, since an error may leave its stage half updated.
        previous, self._last, self._frame = self._last, None, None
        stage = previous.stage if previous else Stage()
        view = stage.update(scene, size, flags, self.point_size, node_colors if segmented else None)
        keeps_size = previous is not None and previous.renderer.size == size
        renderer = previous.renderer if previous and keeps_size else _shared_renderer(size)

        outputs: Any = ("depth", "object_id") if segmented else ("depth",)
        surfaces = renderer.render(stage.scene, view.depth_camera, outputs=outputs)
        self._last = _LastRender(renderer, stage, view)
        _latest_stage[:] = [stage]
        depth = surfaces.depth
        if view.parallel and view.depth_camera is not view.camera:
            # pyrender's values are wrong here, so only its mask is matched.
            centred = renderer.render(stage.scene, view.camera, outputs=("depth",)).depth
            np.copyto(depth, centred, where=(depth < np.inf) & (centred < np.inf))
        depth = _zero_background(depth, view.depth_offset)
        if flags & RenderFlags.DEPTH_ONLY:
            return depth
        channels = 4 if flags & RenderFlags.RGBA else 3
        if segmented:
            palette = _palette(stage.owners, node_colors)[:, :channels]
            return palette.take(surfaces.object_id, axis=0), depth
        color = renderer.render(stage.scene, view.camera, outputs=("color",)).color
        return (color if channels == 4 else _without_alpha(color)), depth

    def frame(self) -> Frame:
        """The last render as a gpuview Frame, with IDs, normals, positions and picks.

        Later changes to the scene do not reach it. It is drawn by the first call, so renders that
        are never asked for it do not pay for it.

        Returns:
            The frame, in gpuview's conventions: its depth is that of each pixel's centre, and inf
            on the background. Each primitive of each node has an object ID; see `node_of`.
        """
        renderer, stage, view = self._last_render()
        if self._frame is None:
            self._frame = renderer.render(stage.scene, view.camera)
        return self._frame

    def verify(self) -> Report:
        """Judge the last render by gpuview's CPU reference.

        Returns:
            The verdict, stage by stage. It is true if the GPU is right.
        """
        renderer, stage, view = self._last_render()
        report = renderer.verify(stage.scene, view.camera)
        if report.ok and view.depth_camera is not view.camera:
            of_depth = renderer.verify(stage.scene, view.depth_camera)
            return report if of_depth.ok else of_depth
        return report

    def node_of(self, object_id: int) -> Node | None:
        """The node that an ID in `frame()` stands for.

        Args:
            object_id: From the frame's `object_id`, or from a hit.

        Returns:
            The node, or None for 0, which is the background.
        """
        owners = self._last_render().stage.owners
        if object_id and object_id not in owners:
            raise InputError(f"the last render drew no object with the ID {object_id}")
        return owners.get(object_id)

    def delete(self) -> None:
        """Let go of the last render, and refuse further ones. Deleting twice is harmless."""
        self._deleted, self._last, self._frame = True, None, None

    @property
    def _renderer(self) -> NoReturn:
        """Scripts reach for this attribute of pyrender's to swap its shaders."""
        raise NoInternalsError(shader_program.ADVICE)

    def _check_open(self) -> None:
        if self._deleted:
            raise ContextError("this OffscreenRenderer was deleted; make a new one")

    def _last_render(self) -> _LastRender:
        self._check_open()
        if self._last is None:
            raise InputError("there is no finished render yet; call render first")
        return self._last


# A script that makes all its objects anew for each frame still finds the last frame's uploads.
_latest_stage: list[Stage] = []


@lru_cache(maxsize=2)
def _shared_renderer(size: tuple[int, int]) -> Renderer:
    """A renderer keeps its compiled shaders, and closes itself once nothing refers to it."""
    try:
        return Renderer(*size, samples=_SAMPLES)
    except InputError as error:
        # If the size was at fault, this raises the same error.
        renderer = Renderer(*size)
        warn(f"edges are not smoothed: {error}")
        return renderer


def _checked_flags(flags: int) -> int:
    try:
        flags = operator.index(flags)
    except TypeError:
        raise WrongTypeError(f"flags must be RenderFlags joined by |, not {flags!r}") from None
    if flags & ~_ALL_FLAGS:
        raise InputError(f"flags is {flags}, which is no combination of RenderFlags")
    if flags & (RenderFlags.VERTEX_NORMALS | RenderFlags.FACE_NORMALS):
        warn(
            "VERTEX_NORMALS and FACE_NORMALS draw nothing off-screen, here as in pyrender; for an "
            "image of normals, use frame().normals"
        )
    return flags


def _zero_background(depth: Float32Array, offset: float) -> Float32Array:
    """gpuview's (H, W) depth, changed in place to pyrender's."""
    if offset:
        np.maximum(depth + np.float32(offset), np.finfo(np.float32).tiny, out=depth)
    # Multiplying the bits takes half as long as assigning through a mask.
    bits = depth.view(np.int32)
    bits *= depth != np.inf
    return depth


def _without_alpha(color: UInt8Array) -> UInt8Array:
    """Channel by channel, which NumPy does several times as fast as pixel by pixel."""
    rgb = np.empty((*color.shape[:2], 3), np.uint8)
    for channel in range(3):
        rgb[..., channel] = color[..., channel]
    return rgb


def _palette(owners: Mapping[int, Node], colors: Mapping[Node, ArrayLike]) -> UInt8Array:
    """(N, 4) the opaque colour of each object ID. The background's is black."""
    palette = np.zeros((max(owners, default=0) + 1, 4))
    palette[:, 3] = 255
    for object_id, node in owners.items():
        color = array(np.float64)(colors[node], "a colour in seg_node_map")
        if color.shape not in ((), (3,)):
            raise InputError(f"a colour in seg_node_map must be 1 or 3 numbers, not {color}")
        palette[object_id, :3] = color
    if not ((palette >= 0) & (palette <= 255)).all():
        warn("colours in seg_node_map are cut to the range from 0 to 255; see frame().object_id")
    return np.asarray(np.rint(np.nan_to_num(palette).clip(0, 255)), np.uint8)
