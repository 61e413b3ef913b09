"""The Frame: every output of one render."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.base.arguments import Size, as_instance
from gpuview.base.arrays import (
    AnyArray,
    BoolArray,
    Float32Array,
    Float64Array,
    Int32Array,
    UInt8Array,
    UInt32Array,
)
from gpuview.base.colors import id_colors
from gpuview.errors import InputError
from gpuview.frames.alpha import straight_alpha
from gpuview.frames.archive import FACE_OUTPUTS, StoredFrame, encode_frame, read_frame
from gpuview.frames.compositing import laid_over
from gpuview.frames.flow import Flow, flow_between
from gpuview.frames.panels import false_colors
from gpuview.frames.picture import COMPARED_OUTPUTS, Evidence, Picture
from gpuview.frames.recipe import Recipe
from gpuview.frames.regions import PointCloud, Region, regions_of
from gpuview.frames.rendering import LiveRendering, LoadedRendering, Rendering
from gpuview.picking.hit import Hit
from gpuview.picking.id_buffer import pixel_at
from gpuview.pipeline.buffers import Buffers
from gpuview.pipeline.outputs import OUTPUTS, require_outputs
from gpuview.pipeline.passes import Pass
from gpuview.scene.node import Node
from gpuview.storage.atomic import PathLike, write_files
from gpuview.storage.images import depth_png, png

if TYPE_CHECKING:
    from PIL.Image import Image

ARCHIVE_NAME = "frame.npz"


class Frame:
    """Images indexed [y, x] from the top left. A renderer or `Frame.load` makes one.

    Later renders, changes to the scene and closing the renderer leave it as it is. You may write
    into its arrays. That changes the one array, also where it is saved or compared; positions,
    masks and picks go on from what was rendered. Reading an output that was left out of `outputs=`,
    or anything that needs it, raises an error that names it.
    """

    def __init__(
        self,
        buffers: Buffers,
        source: Sequence[Pass] | StoredFrame,
        view_index: Int32Array | None = None,
    ) -> None:
        """Without a `view_index`, each pixel belongs to the last pass whose viewport holds it."""
        self._rendering: Rendering
        self._recipe: Recipe | None = None
        # The user's own copies of the images, each made when it is first read.
        self._copies: dict[str, AnyArray] = {}
        if isinstance(source, StoredFrame):
            self._rendering = LoadedRendering(source)
            self._copies = {name: image.copy() for name, image in source.edited.items()}
        else:
            self._rendering = LiveRendering(buffers, source, view_index)

    @property
    def size(self) -> Size:
        """(width, height) in pixels."""
        return self._rendering.image.width, self._rendering.image.height

    @property
    def color(self) -> UInt8Array:
        """(H, W, 4) uint8 RGBA."""
        return self._copy_of("color")

    @property
    def depth(self) -> Float32Array:
        """(H, W) float32 distance along the view axis in scene units; inf on the background."""
        return self._copy_of("depth")

    @property
    def zbuffer(self) -> Float32Array:
        """(H, W) float32 window z from 0 to 1; 1 on the background."""
        return self._copy_of("zbuffer")

    @property
    def object_id(self) -> UInt32Array:
        """(H, W) uint32, the `id` of the node at each pixel; 0 on the background."""
        return self._copy_of("object_id")

    @property
    def instance_id(self) -> Int32Array:
        """(H, W) int32 index into the node's transforms; -1 on the background."""
        return self._copy_of("instance_id")

    @property
    def face_id(self) -> Int32Array:
        """(H, W) int32 index into the mesh's faces; -1 on the background."""
        return self._copy_of("face_id")

    @cached_property
    def mask(self) -> BoolArray:
        """(H, W) bool: where an object shows."""
        return self._rendering.mask()

    @cached_property
    def positions(self) -> Float64Array:
        """(H, W, 3) float64 world positions; NaN on the background."""
        return self._rendering.positions()

    @property
    def normals(self) -> Float32Array:
        """(H, W, 3) float32 unit normals in world space, as Hit's; NaN on the background."""
        return self._copy_of("normals")

    @property
    def barycentric(self) -> Float32Array:
        """(H, W, 3) float32 weights of the vertices of `face_id`'s face; NaN on the background.

        They are perspective-correct, and sum to 1. A line uses two, and a point one.
        """
        return self._copy_of("barycentric")

    @cached_property
    def names(self) -> Mapping[int, str | None]:
        """The name of each object that shows, by its ID."""
        self._require("frame.names", "object_id")
        return dict(self._rendering.names)

    @cached_property
    def objects(self) -> Mapping[int, Region]:
        """The mask, box and pixel count of each object that shows, by its ID."""
        self._require("frame.objects", "object_id")
        return regions_of(self._rendering.buffers.object_id, self._rendering.names)

    def point_cloud(self) -> PointCloud:
        """Every covered pixel as a point.

        Returns:
            World `positions` (N, 3), uint8 RGB `colors` (N, 3) and `object_ids` (N,), row by row.
        """
        self._require("point_cloud", "color", "depth", "object_id")
        rendering = self._rendering
        mask, buffers = rendering.mask(), rendering.buffers
        colors = buffers.color[mask][:, :3]
        return PointCloud(rendering.positions()[mask], colors, buffers.object_id[mask])

    def interpolate(self, node: Node | int, values: ArrayLike) -> Float32Array:
        """Any values of a node's mesh at each pixel, perspective-correct.

        Args:
            node: The node, or its ID. Its mesh counts as it was when the frame was rendered.
            values: (V, C) for each vertex, or (F, 3, C) for each corner of each face. A line has
                2 corners, and a point 1. All instances take the same values.

        Returns:
            (H, W, C) float32; NaN where the node does not show. (V,) values give (H, W).
        """
        return self._with_meshes("interpolate", *FACE_OUTPUTS).interpolated(node, values)

    def flow_to(self, second: "Frame") -> Flow:
        """The optical flow from this frame into another, as cameras, nodes and vertices move.

        Nodes are matched by their IDs, and instances, faces and viewports by their numbers.

        Args:
            second: A frame of the same size.

        Returns:
            `vectors` (H, W, 2) float32, x and then y, in pixels, and `visible` (H, W) bool:
            whether `second` shows the point that this frame's pixel shows.
        """
        as_instance(second, "second", Frame)
        before = self._with_meshes("flow_to", *FACE_OUTPUTS)
        after = second._with_meshes("the second frame of flow_to", "depth", *FACE_OUTPUTS)
        return flow_between(before, after)

    def over(self, photo: "ArrayLike | Image") -> UInt8Array:
        """The colour, laid over a picture.

        Smoothed edges and translucent surfaces need a clear background, such as
        `Scene(background=(0, 0, 0, 0))`. An opaque one is cut away along the `mask`.

        Args:
            photo: (H, W, 3) RGB, (H, W, 4) RGBA with straight alpha, or (H, W) grey, as uint8 or
                from 0 to 1. A Pillow image serves too.

        Returns:
            A new (H, W, 3) uint8 picture; (H, W, 4) if the photo has alpha.
        """
        self._require("over", "color")
        return laid_over(self._latest("color"), self._rendering, photo)

    def pick(self, x: float, y: float, radius: float = 0) -> Hit | None:
        """What lies under a pixel.

        The pick passes through unpickable nodes. A loaded frame has no meshes and cannot know what
        they occlude, so there their pixels count as empty.

        Args:
            x: The column. A fraction counts as the pixel that contains it.
            y: The row, from the top.
            radius: If the pixel is empty, take the closest covered one within this many pixels.

        Returns:
            The hit, or None if nothing is there.
        """
        self._require("a pick", "depth", *FACE_OUTPUTS)
        return self._rendering.pick(pixel_at(x, y, self._rendering.image), radius)

    def save(self, path: PathLike) -> None:
        """Write the frame, whole or not at all.

        Args:
            path: `x.npz` for all of the frame, `x.png` for its colour, `x.html` for a page to
                inspect pixels in, or a folder for color.png, depth.png (16-bit), ids.png and
                frame.npz, as far as the frame has those outputs. Colour has straight alpha.
        """
        path = Path(path)
        suffix = "" if path.is_dir() else path.suffix.lower()
        if suffix == ".npz":
            write_files({path: encode_frame(self._stored())})
        elif suffix == ".png":
            write_files({path: color_png(self)})
        elif suffix in (".html", ".htm"):
            write_files({path: frame_page(self, path.stem)})
        elif suffix[1:].isalpha():
            raise InputError(f"cannot save {str(path)!r}: name a .npz, .png or .html, or a folder")
        else:
            write_files(frame_files(self, path))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a frame back.

        Args:
            path: A saved .npz, or a folder that holds a frame.npz.

        Returns:
            A frame with all of the saved arrays, and no meshes.
        """
        path = Path(path)
        stored = read_frame(path / ARCHIVE_NAME if path.is_dir() else path)
        return cls(stored.buffers, stored)

    def _require(self, purpose: str, *outputs: str) -> None:
        require_outputs(self._rendering.buffers, purpose, *outputs)

    def _with_meshes(self, purpose: str, *outputs: str) -> LiveRendering:
        rendering = self._rendering
        if not isinstance(rendering, LiveRendering):
            raise InputError(
                f"{purpose} needs the scene's meshes, which a loaded or unpickled frame does not "
                "have; use a frame as it comes from the renderer"
            )
        if not rendering.of_a_scene:
            raise InputError(
                f"{purpose} needs a Scene's nodes and meshes, which the frame of a classic "
                "program does not have"
            )
        self._require(purpose, *outputs)
        return rendering

    def _rendered(self, name: str) -> AnyArray:
        if name in ("normals", "barycentric"):
            self._require(f"frame.{name}", *FACE_OUTPUTS)
            rendering = self._rendering
            return rendering.normals if name == "normals" else rendering.surface.barycentric
        self._require(f"frame.{name}", name)
        return self._rendering.buffers[name]

    def _copy_of(self, name: str) -> AnyArray:
        if name not in self._copies:
            # If two threads get here at once, both must end up with the same array.
            buffers = self._rendering.buffers
            copy = buffers.own_copy(name) if name in buffers else self._rendered(name).copy()
            self._copies.setdefault(name, copy)
        return self._copies[name]

    def _latest(self, name: str) -> AnyArray:
        """The image with the user's writes, if any. It is for reading alone."""
        return self._copies[name] if name in self._copies else self._rendered(name)

    def _edited(self) -> dict[str, AnyArray]:
        return {
            name: copy
            for name, copy in self._copies.items()
            if not np.array_equal(copy, self._rendered(name), equal_nan=True)
        }

    def _stored(self) -> StoredFrame:
        return replace(self._rendering.stored(), edited=self._edited())

    def __getattr__(self, name: str) -> AnyArray:
        """Each row of the table of outputs is an attribute, with or without a property above."""
        if name not in OUTPUTS:
            raise AttributeError(f"'Frame' object has no attribute {name!r}")
        return self._copy_of(name)

    def __reduce__(self) -> tuple[type[Self], tuple[Buffers, StoredFrame]]:
        """As it would be saved, so without the scene's meshes."""
        return type(self), (self._rendering.buffers, self._stored())

    def _repr_png_(self) -> bytes:
        """The colour, or else the first output that there is, in false colours."""
        first = next(name for name in OUTPUTS if name in self._rendering.buffers)
        if first == "color":
            return color_png(self)
        return png(false_colors(first, self._latest(first)))

    def __repr__(self) -> str:
        buffers = self._rendering.buffers
        content = f"{len(self.names)} objects" if "object_id" in buffers else ", ".join(buffers)
        return f"<Frame {self.size[0]}x{self.size[1]}: {content}>"


# The functions below are the package's own way into a frame. As methods they would be public.


def color_png(frame: Frame) -> bytes:
    """The frame's colour as it is now, with straight alpha."""
    return png(straight_alpha(frame._latest("color"), frame._rendering.backdrop))


def with_recipe(frame: Frame, recipe: Recipe) -> Frame:
    """The same frame, which now remembers how it was made."""
    frame._recipe = recipe
    return frame


def recipe_of(frame: Frame) -> Recipe | None:
    """None for a frame that was loaded or unpickled."""
    return frame._recipe


def is_edited(frame: Frame) -> bool:
    """Whether the user has changed one of its arrays."""
    return bool(frame._edited())


def frame_files(frame: Frame, folder: Path) -> dict[Path, bytes]:
    """The content of each file that `save` writes into a folder."""
    previews: dict[str, tuple[str, Callable[[], bytes]]] = {
        "color": ("color.png", lambda: color_png(frame)),
        "depth": ("depth.png", lambda: depth_png(frame._latest("depth"))),
        "object_id": ("ids.png", lambda: png(id_colors(frame._latest("object_id")))),
    }
    present = (entry for name, entry in previews.items() if name in frame._rendering.buffers)
    files = {folder / file: encode() for file, encode in present}
    return files | {folder / ARCHIVE_NAME: encode_frame(frame._stored())}


def frame_page(frame: Frame, title: str) -> bytes:
    """An HTML page to inspect the frame's pixels in."""
    from gpuview.frames.page import page

    return page(title, Evidence({"Frame": picture_of(frame)}, {}))


def picture_of(frame: Frame) -> Picture:
    """The frame's images as they are now, with its names and rays."""
    rendering = frame._rendering
    images = {name: frame._latest(name) for name in COMPARED_OUTPUTS if name in rendering.buffers}
    if not images:
        raise InputError(
            "a frame with only a zbuffer cannot be compared or saved as a page; render depth too"
        )
    names = frame.names if "object_id" in images else {}
    picture = Picture(images, names, rendering.view_index, backdrop=rendering.backdrop)
    if any(view.distortion for view in rendering.views):
        return replace(picture, positions=rendering.positions if "depth" in images else None)
    # The rays at (1, 0), (0, 1) and (0, 0) give the coefficients of x, y and 1.
    x, y = np.array([1.0, 0, 0]), np.array([0, 1.0, 0])
    with np.errstate(all="ignore"):  # A classic program may use any matrix.
        rays = np.array([view.rays(x, y) for view in rendering.views]).reshape(-1, 2, 3, 3)
        rays[:, :, :2] -= rays[:, :, 2:]
    return replace(picture, rays=rays)
