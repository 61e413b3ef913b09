"""BOP's scenewise format, as the BOP toolkit's docs/bop_datasets_format.md describes it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.base.arrays import BoolArray, Float64Array
from gpuview.batch.formats.bop_models import object_model, with_texture_file
from gpuview.batch.formats.objects import SceneObjects
from gpuview.batch.formats.silhouettes import Box, Silhouette, Silhouettes, box_of
from gpuview.batch.formats.writer import FinishedModel, Writer, write_if_changed
from gpuview.batch.layout import as_json
from gpuview.batch.settings import Settings
from gpuview.batch.shots import Shot
from gpuview.errors import FileError, InputError
from gpuview.files.cameras.views import Calibration
from gpuview.frames.frame import Frame
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene
from gpuview.storage.images import png
from gpuview.storage.reading import read_file
from gpuview.viewing.framing import points_of

_LARGEST_CODE = 2**16 - 1
_POSES = "scene_gt.json"
_NO_BOX = [-1, -1, -1, -1]


class BopWriter(Writer):
    """Each model file is one scene. Its shapes get their `obj_id` when the index is written."""

    index_names = "camera.json", "models", "train"
    index_names_in_folder = (_POSES,)
    split = "train"

    def __init__(self, folder: Path, scene: Scene, settings: Settings, shots: list[Shot]) -> None:
        super().__init__(folder, scene, settings, shots)
        _show_both_sides(scene)
        self._objects = SceneObjects(scene, settings.objects)
        self._silhouettes = Silhouettes(self._objects)
        self._shapes: list[dict[str, Any]] = []
        shapes_to_world = []
        for index, shape in enumerate(self._objects.shapes):
            model = object_model(shape, settings.millimetres, settings.up)
            self.write(f"{_shape_stem(index)}.ply", model.ply)
            if model.texture:
                self.write(f"{_shape_stem(index)}.png", model.texture)
            self._shapes.append({"name": shape.name, "info": model.info})
            shapes_to_world.append(model.to_world)
        self._instances_to_world = [
            self._in_millimetres(instance.motion) @ shapes_to_world[instance.shape]
            for instance in self._objects.instances
        ]
        # All of a scene's images share a depth scale, so it is chosen before any is rendered.
        points = points_of(scene)
        rows = [shot.camera.extrinsics[2] for shot in shots]
        farthest = max(float((points @ row[:3] + row[3]).max(initial=0)) for row in rows)
        self._depth_scale = _depth_scale(farthest * settings.millimetres)
        self._cameras: dict[int, dict[str, Any]] = {}
        self._infos: dict[int, list[dict[str, Any]]] = {}

    @classmethod
    def check_lenses(cls, lenses: Sequence[Calibration]) -> None:
        if any(lens.distortion for lens in lenses):
            raise InputError(
                "the bop format has pinhole cameras only, but these have lens distortion; use "
                "another format, or the cameras that `colmap image_undistorter` writes"
            )
        if len(sizes := sorted({lens.size for lens in lenses})) > 1:
            listed = " and ".join(f"{width}x{height}" for width, height in sizes[:2])
            raise InputError(
                f"the bop format has one image size, but the cameras have {listed}; give a size "
                "to scale them to, or render each size in a batch of its own"
            )

    def write_view(self, shot: Shot, frame: Frame, renderer: Renderer) -> None:
        number, world_to_camera = shot.number, self._in_millimetres(shot.camera.extrinsics)
        self.write(f"rgb/{number:06}.png", png(np.ascontiguousarray(frame.color[..., :3])))
        self._cameras[number] = {
            "cam_K": shot.calibration.intrinsics.ravel().tolist(),
            "depth_scale": self._write_depth(f"depth/{number:06}.png", frame),
            **_pose_keys(world_to_camera, "w2c"),
        }
        labels = self._objects.labels(frame)
        self._infos[number] = []
        for index, whole in enumerate(self._silhouettes.of_view(renderer, shot.camera, labels)):
            visible, name = labels == index + 1, f"{number:06}_{index:06}.png"
            self.write(f"mask/{name}", _mask_png(whole.mask))
            self.write(f"mask_visib/{name}", _mask_png(visible))
            self._infos[number].append(_info(whole, visible, labels != 0))
        poses = [
            {"shape": instance.shape, **_pose_keys(world_to_camera @ to_world, "m2c")}
            for instance, to_world in zip(
                self._objects.instances, self._instances_to_world, strict=True
            )
        ]
        self.views[number] = {**shot.extra_keys(), "poses": poses}

    def finish(self) -> dict[str, Any]:
        self.write("scene_camera.json", as_json(self._cameras))
        self.write("scene_gt_info.json", as_json(self._infos))
        lens = self.shots[0].calibration
        (fx, _, cx), (_, fy, cy), _ = lens.intrinsics.tolist()
        camera = {"fx": fx, "fy": fy, "cx": cx, "cy": cy}
        camera |= {"width": lens.size[0], "height": lens.size[1]}
        return {
            "shapes": self._shapes,
            "camera": camera,
            "depth_scales": sorted({each["depth_scale"] for each in self._cameras.values()}),
            "views": self.views,
        }

    @classmethod
    def write_index(cls, root: Path, models: Sequence[FinishedModel]) -> None:
        if not models:
            return
        infos = {}
        for model in models:
            for index, obj_id in enumerate(model.ids):
                _copy_shape(model, index, _model_path(root, obj_id))
                infos[obj_id] = model.record["shapes"][index]["info"]
            for obj_id, suffix in product(model.retired_ids, (".ply", ".png")):
                _remove(_model_path(root, obj_id).with_suffix(suffix))
            poses = {
                number: [{"obj_id": model.ids[pose.pop("shape")], **pose} for pose in view["poses"]]
                for number, view in enumerate(model.record["views"])
            }
            write_if_changed(model.folder / _POSES, as_json(poses))
        write_if_changed(root / "models/models_info.json", as_json(dict(sorted(infos.items()))))
        camera = models[0].record["camera"]
        # Some readers apply this scale to every image, so it is given only where that is right.
        if len(scales := {s for model in models for s in model.record["depth_scales"]}) == 1:
            camera |= {"depth_scale": scales.pop()}
        write_if_changed(root / "camera.json", as_json(camera))

    def _write_depth(self, name: str, frame: Frame) -> float:
        """Write 16-bit depth, with 0 on the background. Returns the millimetres of one step."""
        seen = np.isfinite(frame.depth)
        depths = frame.depth[seen].astype(np.float64) * self.settings.millimetres
        # Rounding can put a pixel just behind the farthest vertex, and so beyond the scene's scale.
        scale = self._depth_scale
        if depths.max(initial=0) > scale * _LARGEST_CODE:
            scale = _depth_scale(depths.max())
        codes = np.zeros(seen.shape, np.uint16)
        codes[seen] = np.maximum(np.rint(depths / scale), 1)
        self.write(name, png(codes))
        return scale

    def _in_millimetres(self, motion: Float64Array) -> Float64Array:
        """A (4, 4) rigid motion in the model's unit, for coordinates in millimetres."""
        scaled = motion.copy()
        scaled[:3, 3] *= self.settings.millimetres
        return scaled


def _show_both_sides(scene: Scene) -> None:
    """A PLY file cannot say that faces are culled, so readers expect masks that show them all."""
    culled = [(node, node.material) for node in scene.nodes if node.material.cull is not None]
    # Nodes that share a material go on sharing one, since that makes them the same shape.
    materials = {id(old): replace(old, cull=None, two_sided=True) for _, old in culled}
    for node, old in culled:
        node.material = materials[id(old)]


def _depth_scale(farthest: float) -> float:
    """The smallest power of ten, in millimetres, in whose steps 16 bits reach this depth."""
    return 10.0 ** math.ceil(math.log10(farthest / _LARGEST_CODE)) if farthest > 0 else 1.0


def _pose_keys(matrix: Float64Array, suffix: str) -> dict[str, list[float]]:
    return {
        f"cam_R_{suffix}": matrix[:3, :3].ravel().tolist(),
        f"cam_t_{suffix}": matrix[:3, 3].tolist(),
    }


def _info(whole: Silhouette, visible: BoolArray, has_depth: BoolArray) -> dict[str, Any]:
    """An instance's entry in scene_gt_info.json."""
    visible_box, visible_count = box_of(visible), int(np.count_nonzero(visible))
    return {
        "bbox_obj": _bop_box(whole.boxes) if visible_box else _NO_BOX,
        "bbox_visib": _bop_box([visible_box]) if visible_box else _NO_BOX,
        "px_count_all": whole.pixel_count,
        "px_count_valid": int(np.count_nonzero(whole.mask & has_depth)),
        "px_count_visib": visible_count,
        "visib_fract": visible_count / whole.pixel_count if visible_count else 0.0,
    }


def _bop_box(boxes: list[Box]) -> list[int]:
    """The box around boxes. The toolkit measures from the first pixel's centre to the last's."""
    corners, sizes = np.hsplit(np.array(boxes), 2)
    first, last = corners.min(axis=0), (corners + sizes - 1).max(axis=0)
    return [*first.tolist(), *(last - first).tolist()]


def _mask_png(mask: BoolArray) -> bytes:
    return png(mask.astype(np.uint8) * np.uint8(255))


def _shape_stem(index: int) -> str:
    return f"shapes/{index:06}"


def _copy_shape(model: FinishedModel, index: int, target: Path) -> None:
    """Copy a shape's PLY file from its scene's folder, with its texture if it has one."""
    stem, texture = _shape_stem(index), target.with_suffix(".png")
    ply = read_file(model.folder / f"{stem}.ply")
    if f"{stem}.png" in model.record["files"]:
        write_if_changed(texture, read_file(model.folder / f"{stem}.png"))
        ply = with_texture_file(ply, texture.name)
    else:
        _remove(texture)
    write_if_changed(target, ply)


def _model_path(root: Path, obj_id: int) -> Path:
    return root / "models" / f"obj_{obj_id:06}.ply"


def _remove(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise FileError(f"cannot remove {str(path)!r}: {error.strerror}") from None
