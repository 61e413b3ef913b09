"""The Renderer: scenes and cameras in; frames, hits and reports out."""

import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Literal, NoReturn, cast, get_args

from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.backends.opening import open_backend
from gpuview.base.arguments import Size, as_choice, as_flag, as_instance, as_integer, as_size
from gpuview.checking.report import Report
from gpuview.errors import CLOSED, ContextError, GpuviewWarning, InputError
from gpuview.frames.frame import Frame, with_recipe
from gpuview.frames.recipe import Recipe
from gpuview.picking import selection
from gpuview.picking.cut_off import cut_off_advice, has_default_plane
from gpuview.picking.hit import Hit
from gpuview.picking.id_buffer import around, buffer_hit, nearest_covered, pixel_at, view_at
from gpuview.picking.on_cpu import traced_buffers
from gpuview.picking.selection import HitRecord
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers, UserShader
from gpuview.scene.frozen import Cameras, FrozenScene, carriers_of
from gpuview.scene.scene import Scene
from gpuview.viewing.rect import Rect

PickMethod = Literal["hybrid", "color", "ray", "extents"]
PICK_METHODS: tuple[PickMethod, ...] = get_args(PickMethod)


class Renderer:
    """Renders images of one size. Each renderer has a GL context of its own.

    A method's `camera` is a Camera, a list of Viewports, or None for a default view that frames
    the scene.

    Args:
        width: In pixels.
        height: In pixels.
        backend: "gl", "reference" (the CPU alone), or "auto", which warns and takes the reference
            if GL does not work.
        samples: Samples a pixel. More than 1 smooths the colour, and leaves depth and IDs alone.
        device: An index from `gpuview doctor`, or part of a renderer's name. The default is
            $GPUVIEW_DEVICE, else the best that works.
    """

    def __init__(
        self,
        width: int = 640,
        height: int = 480,
        backend: str = "auto",
        samples: int = 1,
        device: int | str | None = None,
    ) -> None:
        self._image = Rect(0, 0, *as_size((width, height)))
        self._backend = open_backend(backend, self.size, as_integer(samples, "samples", 1), device)
        self._release = weakref.finalize(self, self._backend.release)

    @property
    def size(self) -> Size:
        """(width, height)"""
        return self._image.width, self._image.height

    @property
    def device(self) -> str:
        """The name that the driver gives itself."""
        return self._backend.name

    def render(self, scene: Scene, camera: Cameras = None) -> Frame:
        """Draw the scene.

        Args:
            scene: What to draw.
            camera: Where it is seen from.

        Returns:
            Colour, depth and IDs, each (H, W) with row 0 at the top.
        """
        return self._render(self._frozen(scene), camera)

    def render_views(self, scene: Scene, cameras: Iterable[Cameras]) -> Iterator[Frame]:
        """Draw the scene as it is now, from each of several cameras.

        Later changes to the scene reach neither the frames nor the cameras attached to its nodes.

        Args:
            scene: What to draw.
            cameras: One entry for each frame. It may be endless.

        Returns:
            The frames. Each is rendered when it is asked for.
        """
        self._open_backend()
        if not isinstance(cameras, Iterable):
            raise InputError(f"cameras must be a list of them, not a {type(cameras).__name__}")
        frozen_scene = self._frozen(scene)
        frozen_scene.freeze_nodes(scene.nodes)
        if isinstance(cameras, list | tuple):
            # These may be attached to nodes of another scene.
            cameras = list(cameras)
            frozen_scene.freeze_nodes(carriers_of(cameras))
        return map(partial(self._render, frozen_scene), cameras)

    def pick(
        self,
        scene: Scene,
        camera: Cameras,
        x: float,
        y: float,
        method: PickMethod = "hybrid",
        radius: float = 0,
    ) -> Hit | None:
        """What lies under a pixel, or under the closest covered one within `radius`.

        Args:
            scene: What to pick from. The pick passes through unpickable nodes.
            camera: Where it is seen from.
            x: The column. A fraction counts as the pixel that contains it.
            y: The row, from the top.
            method: "color" reads the ID and depth buffers. "hybrid" takes the face from them, and
                meets it with an exact ray. "ray" and "extents" use no GL; the latter meets
                bounding boxes only.
            radius: In pixels.

        Returns:
            The hit, or None if nothing is there.
        """
        backend = self._open_backend()
        as_choice(method, "method", PICK_METHODS)
        wanted = pixel_at(x, y, self._image)
        region = around(wanted, radius, self._image)
        frozen_scene = self._frozen(scene, for_picking=True)
        drawing = frozen_scene.drawing(camera, self._image)
        passes = drawing.passes
        if method in ("ray", "extents"):
            buffers = traced_buffers(passes, region, boxes_only=method == "extents")
        else:
            buffers = backend.render(drawing, region, smooth=False)
        pixel = nearest_covered(buffers.object_id, buffers.depth, region, wanted, radius)
        if pixel is None:
            return None
        top = passes[view_at([pass_.view for pass_ in passes], pixel) or 0]
        return buffer_hit(buffers, region, pixel, top.view, top.draws, exact=method != "color")

    def select(
        self,
        scene: Scene,
        camera: Cameras,
        x: float,
        y: float,
        width: float,
        height: float,
        *,
        visible_only: bool = False,
    ) -> list[HitRecord]:
        """Every instance that touches a rectangle of the image, as with GL_SELECT.

        Args:
            scene: What to select from. Unpickable nodes are left out.
            camera: Where it is seen from.
            x: The rectangle's left side, in pixels.
            y: Its top side.
            width: Its width.
            height: Its height.
            visible_only: Leave out instances that are occluded, or that cover no pixel.

        Returns:
            One record for each instance, from near to far.
        """
        backend = self._open_backend()
        pixels = selection.selected_pixels(x, y, width, height, self._image)
        frozen_scene = self._frozen(scene, for_picking=True)
        drawing = frozen_scene.drawing(camera, self._image)
        passes = drawing.passes
        if not as_flag(visible_only, "visible_only"):
            # Clipping is exact, so the rectangle may keep its fractions.
            return selection.touching(passes, Rect(*cast(Any, (x, y, width, height))) & self._image)
        return selection.visible(
            frozen_scene.draws.layout, backend.render(drawing, pixels, smooth=False)
        )

    def verify(self, scene: Scene, camera: Cameras = None) -> Report:
        """Judge the GPU's vertices and every pixel of its picture by the CPU reference.

        Args:
            scene: What to draw.
            camera: Where it is seen from.

        Returns:
            The verdict, stage by stage. It is true if the GPU is right.
        """
        from gpuview.checking.verification import verify_drawing

        backend = self._open_backend()
        drawing = FrozenScene(scene, described=True).drawing(camera, self._image)
        return verify_drawing(backend, drawing, self._image, partial(Frame, source=drawing.passes))

    def verify_shader(
        self,
        source: str,
        vertices: ArrayLike,
        uniforms: Mapping[str, ArrayLike],
        expected: ArrayLike,
        *,
        attribute: str | None = None,
        attributes: Mapping[str, ArrayLike] | None = None,
    ) -> Report:
        """Run your own GLSL vertex shader, and compare gl_Position with `expected` @ vertex.

        Args:
            source: The vertex shader.
            vertices: (N, 3) or (N, 2) positions to run it on.
            uniforms: By name. A (4, 4) value is the matrix as GLSL sees it; bytes, or 16 numbers
                in a row, are uploaded as they are.
            expected: A (4, 4) matrix, or its factors, such as [projection, view, model].
            attribute: The name of the input that takes the vertices, if there are several.
            attributes: The values of the other inputs, one row a vertex.

        Returns:
            The verdict. If it fails, a note says how the applied matrix differs.
        """
        from gpuview.checking.user_shader import check_shader

        backend = self._open_backend()
        given = UserShader(
            as_instance(source, "source", str), uniforms, attribute, attributes or {}
        )
        return check_shader(backend, given, vertices, expected, self.size)

    def close(self) -> None:
        """Free the context and all in it. Frames stay valid, and closing twice is harmless."""
        self._release()

    def __enter__(self) -> Self:
        self._open_backend()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise InputError("a Renderer cannot be pickled; make one in each process")

    def __repr__(self) -> str:
        state = self.device if self._release.alive else "closed"
        return f"<Renderer {self._image.width}x{self._image.height}: {state}>"

    def _frozen(self, scene: Scene, *, for_picking: bool = False) -> FrozenScene:
        described = self._backend.needs_description
        return FrozenScene(scene, described=described, for_picking=for_picking)

    def _render(self, frozen_scene: FrozenScene, camera: Cameras) -> Frame:
        drawing = frozen_scene.drawing(camera, self._image)
        buffers, passes = self._open_backend().render(drawing, self._image), drawing.passes
        for pass_, lens in zip(passes, frozen_scene.lenses(camera, self._image), strict=True):
            suspect = has_default_plane(lens) and self._shows_nothing(buffers, pass_.view.rect)
            if suspect and (advice := cut_off_advice(pass_, lens)):
                warnings.warn(advice, GpuviewWarning, stacklevel=3)
        recipe = Recipe(drawing.steps, frozen_scene.shadows, self._backend.samples)
        return with_recipe(Frame(buffers, passes), recipe)

    def _shows_nothing(self, buffers: Buffers, viewport: Rect) -> bool:
        object_ids = buffers.object_id[(viewport & self._image).slices(self._image)]
        # A sparse look first settles nearly every frame at little cost.
        return not (object_ids[::8, ::8].any() or object_ids.any())

    def _open_backend(self) -> Backend:
        if not self._release.alive:
            raise ContextError(CLOSED)
        return self._backend


def backend_of(renderer: Renderer) -> Backend:
    """The renderer's back end, for the package's own use. Raises if it is closed."""
    return renderer._open_backend()


def is_open(renderer: Renderer) -> bool:
    return renderer._release.alive
