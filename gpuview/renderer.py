"""The Renderer: scenes and cameras in; frames, hits and reports out."""

import warnings
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import islice
from typing import Any, Literal, NoReturn, cast, get_args

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Self

from gpuview.backends.opening import open_backend
from gpuview.base.arguments import Size, as_choice, as_flag, as_instance, as_integer, as_size
from gpuview.base.limits import check_limit, limit_value
from gpuview.checking.report import Report
from gpuview.errors import CLOSED, ContextError, GpuviewWarning, InputError
from gpuview.frames.amodal import AmodalRegion, amodal_regions
from gpuview.frames.drawing import draw
from gpuview.frames.frame import Frame, with_recipe
from gpuview.frames.recipe import Recipe
from gpuview.frames.stack import Stack
from gpuview.picking import selection
from gpuview.picking.cut_off import cut_off_advice, has_default_plane
from gpuview.picking.hit import Hit
from gpuview.picking.id_buffer import around, buffer_hit, nearest_covered, pixel_at, view_at
from gpuview.picking.on_cpu import traced_buffers
from gpuview.picking.selection import HitRecord
from gpuview.pipeline.backend import Backend
from gpuview.pipeline.buffers import Buffers, UserShader
from gpuview.pipeline.outputs import OUTPUTS, OutputChoice, as_outputs, coverage_output
from gpuview.pipeline.shadows import Shadow
from gpuview.pipeline.steps import Drawing
from gpuview.scene.frozen import Cameras, FrozenScene, carriers_of
from gpuview.scene.scene import Scene
from gpuview.viewing.rect import Rect

PickMethod = Literal["hybrid", "color", "ray", "extents"]
PICK_METHODS: tuple[PickMethod, ...] = get_args(PickMethod)
_PICK_OUTPUTS = "depth", "object_id", "instance_id", "face_id"
_SELECT_OUTPUTS = "zbuffer", "object_id", "instance_id"


class Renderer:
    """Renders images of one size. Each renderer has a GL context of its own.

    A method's `camera` is a Camera, a list of Viewports, or None for a default view that is fitted
    to the scene.

    Args:
        width: The image's width in pixels.
        height: Its height in pixels.
        backend: "gl", "reference" (the CPU alone), or "auto", which warns and takes the reference
            if GL does not work.
        samples: How many samples each pixel has, such as 4. More than 1 smooths the colour, and
            leaves depth and IDs alone.
        device: An index from `gpuview doctor`, "cuda:N", or part of a device's name. The default is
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
        """The image's (width, height) in pixels."""
        return self._image.width, self._image.height

    @property
    def device(self) -> str:
        """The device's name, as its driver gives it."""
        return self._backend.name

    def render(
        self, scene: Scene, camera: Cameras = None, *, outputs: OutputChoice = None
    ) -> Frame:
        """Draw the scene.

        Args:
            scene: What to draw.
            camera: Where it is seen from.
            outputs: One or more of "color", "depth", "zbuffer", "object_id", "instance_id" and
                "face_id"; by default all. Others are not shaded, cleared or read.

        Returns:
            Colour, depth and IDs, each (H, W) with row 0 at the top.
        """
        return self._render(self._frozen(scene), as_outputs(outputs), camera)

    def render_views(
        self, scene: Scene, cameras: Iterable[Cameras], *, outputs: OutputChoice = None
    ) -> Iterator[Frame]:
        """Draw the scene as it is now, from each of several cameras.

        Later changes to the scene reach neither the frames nor the cameras attached to its nodes.

        Args:
            scene: What to draw.
            cameras: One entry for each frame. It may be endless.
            outputs: The images to make; by default all. Others are not shaded, cleared or read.

        Returns:
            The frames. Each is rendered when it is asked for.
        """
        self._open_backend()
        _check_iterable(cameras)
        frozen_scene = self._frozen(scene)
        frozen_scene.freeze_nodes(scene.nodes)
        if isinstance(cameras, list | tuple):
            # These may be attached to nodes of another scene.
            cameras = list(cameras)
            frozen_scene.freeze_nodes(carriers_of(cameras))
        return map(partial(self._render, frozen_scene, as_outputs(outputs)), cameras)

    def render_stack(
        self, scene: Scene, cameras: Iterable[Cameras], *, outputs: OutputChoice = None
    ) -> Stack:
        """Draw the scene from N cameras into one array for each output.

        Each view equals the frame that `render` gives, and many small views take far less time.

        Args:
            scene: What to draw.
            cameras: One entry for each view.
            outputs: The images to make; by default all. Others are not shaded, cleared or read.

        Returns:
            The views. `stack.depth` is (N, H, W), and `stack[i]` is a Frame.
        """
        backend, names = self._open_backend(), as_outputs(outputs)
        _check_iterable(cameras)
        frozen_scene, (width, height) = self._frozen(scene), self.size
        frozen_scene.freeze_nodes(scene.nodes)
        # One more than fits is enough to refuse an endless stream.
        views = list(islice(cameras, limit_value("image_pixels") // (width * height) + 1))
        check_limit("image_pixels", len(views) * width * height, "the pixel count of the stack")
        drawings = [frozen_scene.drawing(camera, self._image, names) for camera in views]
        images = {
            name: np.empty(
                (len(views), height, width, *OUTPUTS[name].channels), OUTPUTS[name].dtype
            )
            for name in names
        }
        if any(drawing.distorts for drawing in drawings):
            for number, drawing in enumerate(drawings):
                for name, image in draw(backend, drawing, self._image).items():
                    images[name][number] = image
        else:
            backend.render_stack(drawings, images)
        if (output := coverage_output(names)) is not None:
            # A sparse look finds the views that may be empty.
            sparse = images[output.name][:, ::8, ::8]
            for index in np.flatnonzero((sparse == output.background).all(axis=(1, 2))):
                layer = Buffers(**{output.name: images[output.name][index]})
                self._warn_of_cut_off(frozen_scene, views[index], drawings[index], layer, 3)
        shadows, samples = frozen_scene.shadows, backend.samples
        return Stack(images, lambda index, layer: _frame(layer, drawings[index], shadows, samples))

    def render_amodal(self, scene: Scene, camera: Cameras = None) -> dict[int, AmodalRegion]:
        """What each object would cover if no other object occluded it.

        The image's border, the near and far planes, clip planes and cut-outs still apply.

        Args:
            scene: What to draw.
            camera: Where it is seen from.

        Returns:
            By object ID, the (H, W) `mask`, the `box` and the `visible_fraction` of each object
            that would cover a pixel. Those that are wholly occluded are among them.
        """
        backend, frozen_scene = self._open_backend(), self._frozen(scene)
        drawing = frozen_scene.drawing(camera, self._image, ("object_id",))
        render = partial(draw, backend)
        whole = render(drawing, self._image)
        self._warn_of_cut_off(frozen_scene, camera, drawing, whole, 3)
        return amodal_regions(drawing, whole.object_id, render)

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
                meets it with an exact ray. "ray" and "extents" use no GL; the latter meets bounding
                boxes only.
            radius: How far to look from an empty pixel, in pixels.

        Returns:
            The hit, or None if nothing is there.
        """
        backend = self._open_backend()
        as_choice(method, "method", PICK_METHODS)
        wanted = pixel_at(x, y, self._image)
        region = around(wanted, radius, self._image)
        frozen_scene = self._frozen(scene, for_picking=True)
        drawing = frozen_scene.drawing(camera, self._image, _PICK_OUTPUTS)
        passes = drawing.passes
        if method in ("ray", "extents"):
            buffers = traced_buffers(passes, region, boxes_only=method == "extents")
        elif method == "color" and (as_in_frame := self._as_in_frame(scene, camera, region)):
            buffers = as_in_frame
        else:
            buffers = draw(backend, drawing, region, smooth=False)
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
            y: Its top side, in pixels from the image's top.
            width: Its width.
            height: Its height.
            visible_only: Leave out instances that are occluded, or that cover no pixel.

        Returns:
            One record for each instance, from near to far.
        """
        backend = self._open_backend()
        pixels = selection.selected_pixels(x, y, width, height, self._image)
        frozen_scene = self._frozen(scene, for_picking=True)
        drawing = frozen_scene.drawing(camera, self._image, _SELECT_OUTPUTS)
        passes = drawing.passes
        if not as_flag(visible_only, "visible_only"):
            # Clipping is exact, so the rectangle may keep its fractions.
            return selection.touching(passes, Rect(*cast(Any, (x, y, width, height))) & self._image)
        return selection.visible(
            frozen_scene.draws.layout, draw(backend, drawing, pixels, smooth=False)
        )

    def verify(self, scene: Scene, camera: Cameras = None) -> Report:
        """Judge the GPU's vertices and every pixel of its picture by the CPU reference.

        Args:
            scene: What to draw.
            camera: Where it is seen from.

        Returns:
            The verdict, stage by stage. It is true if the GPU is right.
        """
        from gpuview.checking.lens_verification import verify_distorted
        from gpuview.checking.verification import verify_drawing

        backend = self._open_backend()
        drawing = FrozenScene(scene, described=True).drawing(camera, self._image)
        judge = verify_distorted if drawing.distorts else verify_drawing
        return judge(backend, drawing, self._image, partial(Frame, source=drawing.passes))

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

    def _as_in_frame(self, scene: Scene, camera: Cameras, region: Rect) -> Buffers | None:
        """A frame's own depth and IDs, to the last bit. None if an unpickable node shows there.

        A drawing for picking is quicker, but may go to a rasteriser that rounds otherwise.
        """
        frozen_scene = self._frozen(scene)
        drawing = frozen_scene.drawing(camera, self._image, _PICK_OUTPUTS)
        buffers = draw(self._backend, drawing, region, smooth=False)
        unpickable = frozen_scene.draws.layout.object_ids[~frozen_scene.draws.pickable]
        return None if np.isin(buffers.object_id, unpickable).any() else buffers

    def _render(
        self, frozen_scene: FrozenScene, outputs: tuple[str, ...], camera: Cameras
    ) -> Frame:
        drawing = frozen_scene.drawing(camera, self._image, outputs)
        buffers = draw(self._open_backend(), drawing, self._image)
        self._warn_of_cut_off(frozen_scene, camera, drawing, buffers, 4)
        return _frame(buffers, drawing, frozen_scene.shadows, self._backend.samples)

    def _warn_of_cut_off(
        self,
        frozen_scene: FrozenScene,
        camera: Cameras,
        drawing: Drawing,
        buffers: Buffers,
        stacklevel: int,
    ) -> None:
        lenses = frozen_scene.lenses(camera, self._image)
        for pass_, lens in zip(drawing.passes, lenses, strict=True):
            suspect = has_default_plane(lens) and buffers.shows_nothing(pass_.view.rect)
            if suspect and (advice := cut_off_advice(pass_, lens)):
                warnings.warn(advice, GpuviewWarning, stacklevel=stacklevel)

    def _open_backend(self) -> Backend:
        if not self._release.alive:
            raise ContextError(CLOSED)
        return self._backend


def _check_iterable(cameras: object) -> None:
    if not isinstance(cameras, Iterable):
        raise InputError(f"cameras must be a list of them, not a {type(cameras).__name__}")


def _frame(buffers: Buffers, drawing: Drawing, shadows: Sequence[Shadow], samples: int) -> Frame:
    frame = Frame(buffers, drawing.passes)
    # A recipe gives bounds for a pinhole's pixels. Without one, `compare` goes by the pictures.
    return (
        frame if drawing.distorts else with_recipe(frame, Recipe(drawing.steps, shadows, samples))
    )


def backend_of(renderer: Renderer) -> Backend:
    """The renderer's back end, for the package's own use. Raises if it is closed."""
    return renderer._open_backend()


def is_open(renderer: Renderer) -> bool:
    return renderer._release.alive
