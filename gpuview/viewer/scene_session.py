"""Viewing a scene: its camera, its animations and its renderer."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from typing_extensions import Self

from gpuview.base.arguments import Size, as_choice, as_instance, as_number, as_size, as_vector
from gpuview.base.arrays import Float64Array
from gpuview.checking.report import Report
from gpuview.errors import GpuviewWarning
from gpuview.frames.frame import Frame
from gpuview.geometry.bounds import box_corners
from gpuview.picking.hit import Hit
from gpuview.renderer import Renderer, backend_of
from gpuview.scene.scene import Scene
from gpuview.scene.staging import outline_with_shadows, own_camera
from gpuview.viewer.camera_text import Moment, as_options, as_python
from gpuview.viewer.navigation import CONTROLS, Control, Navigation
from gpuview.viewer.pictures import MODE_OUTPUTS, SELECTION_OUTPUTS
from gpuview.viewer.session import Instance, Session, command
from gpuview.viewer.shot import Shot
from gpuview.viewing import named_views
from gpuview.viewing.camera import Camera, require_no_distortion
from gpuview.viewing.framing import centre_of, points_of
from gpuview.viewing.free_camera import PROJECTIONS, Projection
from gpuview.viewing.trace import Trace, trace
from gpuview.viewing.transforms import UpAxis, as_up_axis

# One command moves by at most this many times the scene's size, and drags this many pixels.
_LONGEST_STEP, _LONGEST_DRAG = 10, 1e5


class SceneSession(Session):
    """Use it as a context manager, which frees its renderer and undoes its poses.

    Args:
        scene: What to show.
        camera: Where the view starts; None frames the scene.
        size: The picture's (width, height) at the start.
        up: The world's upright axis.
        open_renderer: Makes a renderer of a size.
        title: What the page calls the scene.
        moment: The pose at the start.
        options: The command's options that change the picture but not the camera.
        after_pose: Lets the command move the ground, which lies below a whole animation.
    """

    def __init__(
        self,
        scene: Scene,
        camera: Camera | None,
        size: Size,
        up: UpAxis,
        open_renderer: Callable[[Size], Renderer],
        title: str = "Scene",
        moment: Moment | None = None,
        options: Sequence[str] = (),
        after_pose: Callable[[Moment | None], None] | None = None,
    ) -> None:
        super().__init__(title)
        self._scene, self._size, self._up = scene, size, as_up_axis(up)
        self._open_renderer, self._options, self._after_pose = open_renderer, options, after_pose
        self._control: Control = "trackball"
        self._as_given = [(node, node.transform, node.mesh) for node in scene.nodes]
        self._moment: Moment | None = None
        self._pose(moment)
        self._shot: Shot
        # The standard view or the model's camera that is shown, until the camera moves.
        self._chosen_view: str | None = None
        if camera is None:
            self.standard_view(named_views.DEFAULT_VIEW)
        else:
            self._take_over(as_instance(camera, "camera", Camera))
        self._first_shot = self._shot
        self._renderer = open_renderer(size)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._renderer.close()
        self._pose(None)

    @property
    def camera(self) -> Camera:
        return self._shot.rounded(self._up).camera(self._size)

    # Commands

    @command
    def use_control(self, control: Control) -> None:
        self._control, self.stale = as_choice(control, "control", CONTROLS), True

    @command
    def drag(self, start: object, end: object) -> None:
        self._go(self._navigation().drag(self._shot, _position(start), _position(end)))

    @command
    def pan(self, start: object, end: object) -> None:
        self._go(self._navigation().pan(self._shot, _position(start), _position(end)))

    @command
    def move(self, forward: float = 0, right: float = 0, up: float = 0, roll: float = 0) -> None:
        forward, right, up = (
            as_number(step, "a step", -_LONGEST_STEP, _LONGEST_STEP)
            for step in (forward, right, up)
        )
        self._go(self._navigation().move(self._shot, forward, right, up, as_number(roll, "roll")))

    @command
    def centre(self, x: float, y: float) -> None:
        """Make what lies under a pixel the target."""
        if hit := self._hit_at(x, y):
            self._go(self._shot.centred_on(hit.position))

    @command
    def fit(self) -> None:
        points = self._outline()
        self._go_to(self.camera.fit(points, self._size), centre_of(points))

    @command
    def reset(self) -> None:
        self._shot, self._chosen_view, self.stale = self._first_shot, None, True

    @command
    def standard_view(self, view: named_views.ViewName) -> None:
        points = self._outline()
        self._go_to(named_views.named(view, points, self._size, self._up), centre_of(points))
        self._chosen_view = view

    @command
    def model_camera(self, camera: str) -> None:
        self._take_over(own_camera(self._scene, as_instance(camera, "camera", str), self._size))
        self._chosen_view = f"camera {camera}"

    @command
    def project(self, projection: Projection) -> None:
        self._go(self._shot.with_projection(as_choice(projection, "projection", PROJECTIONS)))

    @command
    def set_fov(self, degrees: float) -> None:
        self._go(replace(self._shot, fov=as_number(degrees, "the field of view", 1, 170)))

    @command
    def resize(self, size: Size) -> None:
        renderer = self._open_renderer(as_size(size))
        self._renderer.close()
        self._renderer, self._size = renderer, renderer.size
        self._chosen_view, self.stale = None, True

    @command
    def pose(self, animation: str | None, seconds: float = 0) -> None:
        if as_choice(animation, "animation", [None, *self._scene.animations]) is None:
            self._pose(None)
        else:
            self._pose(Moment(str(animation), round(as_number(seconds, "seconds"), 4)))
        self._shot, self.stale = self._shot.holding(self._box()), True

    # What a session must provide

    def _frame(self, with_ids: bool) -> Frame:
        outputs = {*MODE_OUTPUTS[self.mode], *(SELECTION_OUTPUTS if with_ids else ())}
        return self._renderer.render(self._scene, self.camera, outputs=sorted(outputs))

    def _state(self) -> dict[str, object]:
        shot, samples = self._shot.rounded(self._up), backend_of(self._renderer).samples
        return {
            "kind": "scene",
            "device": self._renderer.device,
            "control": self._control,
            "projection": shot.projection,
            "fov": shot.fov,
            "view": self._chosen_view,
            "views": list(named_views.DIRECTIONS),
            "cameras": list(self._scene.cameras),
            "animations": list(self._scene.animations.items()),
            "moment": self._moment and self._moment._asdict(),
            "python": as_python(shot, self._size, samples, self._moment),
            "options": as_options(shot, self._size, self._up, self._moment, self._options),
        }

    def _hit_at(self, x: float, y: float) -> Hit | None:
        return self._renderer.pick(self._scene, self.camera, x, y)

    def _instances_in(
        self, x: float, y: float, width: float, height: float, occluded: bool
    ) -> list[Instance]:
        records = self._renderer.select(
            self._scene, self.camera, x, y, width, height, visible_only=not occluded
        )
        return [Instance(r.object_id, r.instance_id, " / ".join(r.names) or None) for r in records]

    def _selected_trace(self, hit: Hit) -> Trace:
        """The point keeps its place on its face, so it follows an animation."""
        node = self._scene.node(hit.object_id)
        assert node.mesh is not None
        corners = node.mesh.vertices[node.mesh.faces[hit.face_id]]
        model = node.world_transform.reshape(-1, 4, 4)[hit.instance_id]
        # The hit's weights hold in the world. Each corner's w is 1 unless `model` is projective.
        weights = hit.barycentric[: len(corners)] / (corners @ model[3, :3] + model[3, 3])
        point = weights @ corners / weights.sum()
        return trace(point, self.camera, self._size, model, self._scene.clip_planes)

    def _verified(self) -> Report:
        return self._renderer.verify(self._scene, self.camera)

    # The camera and the pose

    def _go(self, shot: Shot) -> None:
        """Show this shot, with clip planes that hold the scene."""
        self._shot, self._chosen_view, self.stale = shot.holding(self._box()), None, True

    def _go_to(self, camera: Camera, centre: Float64Array) -> None:
        self._go(Shot.nearest_to(camera, self._size, centre))

    def _take_over(self, camera: Camera) -> None:
        """Show the user's own camera. Its clip planes stay until it is moved."""
        require_no_distortion(camera, "the viewer")
        self._shot, self.stale = Shot.nearest_to(camera, self._size, centre_of(self._box())), True
        width, height = self._size
        corners = np.array([(0, 0), (width, 0), (0, height)])
        probes = [(x, y, k * self._shot.distance) for x, y in corners for k in (1, 2)]
        seen = self.camera.project(camera.unproject(probes, self._size), self._size)
        if not np.allclose(seen[:, :2], corners.repeat(2, axis=0), atol=0.5):
            message = "the viewer's cameras are centred and have square pixels, so it shows "
            warnings.warn(f"{message}the nearest one to this camera", GpuviewWarning, stacklevel=4)

    def _pose(self, moment: Moment | None) -> None:
        if moment is not None:
            self._scene.pose(*moment)
        elif self._moment is not None:
            for node, transform, mesh in self._as_given:
                if not np.array_equal(node.transform, transform):
                    node.transform = transform
                if node.mesh is not mesh:
                    node.mesh = mesh
        self._moment = moment
        if self._after_pose is not None:
            self._after_pose(moment)

    def _outline(self) -> Float64Array:
        """(N, 3) the points to frame. A lamp's shadow can be endless, so only a sun's counts."""
        has_lamp = any(shadow.light.position[3] for shadow in self._scene.shadows)
        return points_of(self._scene) if has_lamp else outline_with_shadows(self._scene)

    def _box(self) -> Float64Array:
        """(N, 3) the corners of the scene's box, and their shadows."""
        bounds = self._scene.bounds
        corners = box_corners(np.array([(-1.0,) * 3, (1.0,) * 3]) if bounds is None else bounds)
        with np.errstate(all="ignore"):  # A corner that is level with a lamp casts no shadow.
            points = outline_with_shadows(self._scene, corners)
        return np.asarray(points[np.isfinite(points).all(axis=1)])

    def _navigation(self) -> Navigation:
        bounds = self._scene.bounds
        scene_size = 0 if bounds is None else math.dist(*bounds)
        return Navigation(self._control, self._size, self._up, scene_size or 1.0)


def _position(value: object) -> tuple[float, ...]:
    numbers = as_vector(value, "a position", 2)
    return tuple(as_number(each, "a position", -_LONGEST_DRAG, _LONGEST_DRAG) for each in numbers)
