"""transforms.json for nerfstudio, and the three files that the original NeRF's loader reads."""

import io
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gpuview.batch.formats.writer import Writer
from gpuview.batch.layout import as_json
from gpuview.batch.settings import Settings
from gpuview.batch.shots import Shot
from gpuview.errors import InputError
from gpuview.files.cameras.views import Calibration
from gpuview.frames.frame import Frame, color_png
from gpuview.renderer import Renderer
from gpuview.scene.scene import Scene

# One view in this many is kept out of training, as is usual for NeRF's real scenes.
_HOLD_OUT = 8
# In pixels: a difference between lenses that is only rounding.
_NEGLIGIBLE = 1e-4


class NerfWriter(Writer):
    def __init__(self, folder: Path, scene: Scene, settings: Settings, shots: list[Shot]) -> None:
        super().__init__(folder, scene, settings, shots)
        # Trainers take alpha as the mask, and put a background of their own behind it.
        scene.background = (0, 0, 0, 0)

    @classmethod
    def check_lenses(cls, lenses: Sequence[Calibration]) -> None:
        if any(len(lens.distortion) > 5 for lens in lenses):
            raise InputError(
                "the nerf format cannot hold k4, k5 and k6 of OpenCV's rational model; use the "
                "gpuview or coco format, or undistorted cameras"
            )
        if len({lens.model for lens in lenses}) > 1:
            raise InputError(
                "the nerf format has one camera model for all views, but only some of these are "
                "fisheyes; render the two kinds in two batches"
            )

    def write_view(self, shot: Shot, frame: Frame, renderer: Renderer) -> None:
        millimetres, pose = self.settings.millimetres, shot.camera.pose
        pose[:3, 3] *= millimetres / 1000
        image = f"images/{shot.number:04}.png"
        self.write(image, color_png(frame))
        entry: dict[str, Any] = {"file_path": image, "transform_matrix": pose.tolist()}
        if "depth" in self.settings.outputs:
            # nerfstudio expects millimetres, of which a 16-bit PNG would hold only 65 metres.
            depth = np.where(np.isfinite(frame.depth), frame.depth * millimetres, 0)
            file = io.BytesIO()
            np.save(file, depth.astype(np.float32))
            entry["depth_file_path"] = f"depth/{shot.number:04}.npy"
            self.write(entry["depth_file_path"], file.getvalue())
        self.views[shot.number] = entry if shot.name is None else entry | {"name": shot.name}

    def finish(self) -> dict[str, Any]:
        lenses = [shot.calibration for shot in self.shots]
        first = lenses[0]
        is_shared = all(_are_alike(first, lens) for lens in lenses)
        content: dict[str, Any] = {
            "camera_model": "OPENCV_FISHEYE" if first.model == "fisheye" else "OPENCV"
        }
        # nerfstudio ignores a frame's key if the file has it too, so each stands in one place.
        if is_shared:
            content |= _lens_keys(first)
            frames = self.views
        else:
            frames = [
                view | _lens_keys(lens) for view, lens in zip(self.views, lenses, strict=True)
            ]
        width, height = first.size
        # The original loader knows only one centred pinhole with square pixels.
        centred = Calibration(first.size, first.fx, first.fx, width / 2, height / 2)
        if is_shared and _are_alike(first, centred):
            content["camera_angle_x"] = 2 * math.atan(width / 2 / first.fx)
            self._write_blender_splits(content["camera_angle_x"])
        self.write("transforms.json", as_json(content | {"frames": frames}))
        return {"views": frames}

    def _write_blender_splits(self, angle: float) -> None:
        """The original loader adds ".png" to each path, and fails if a split is empty."""
        frames = [
            {
                "file_path": "./" + view["file_path"].removesuffix(".png"),
                "transform_matrix": view["transform_matrix"],
            }
            for view in self.views
        ]
        held_out = frames[::_HOLD_OUT]
        training = [frame for index, frame in enumerate(frames) if index % _HOLD_OUT] or frames
        for split, chosen in (("train", training), ("val", held_out), ("test", held_out)):
            content = {"camera_angle_x": angle, "frames": chosen}
            self.write(f"transforms_{split}.json", as_json(content))


def _are_alike(first: Calibration, second: Calibration) -> bool:
    pixels = [(lens.fx, lens.fy, lens.cx, lens.cy) for lens in (first, second)]
    return (first.size, first.distortion) == (second.size, second.distortion) and math.dist(
        *pixels
    ) < _NEGLIGIBLE


def _lens_keys(lens: Calibration) -> dict[str, float]:
    names = ("k1", "k2", "k3", "k4") if lens.model == "fisheye" else ("k1", "k2", "p1", "p2", "k3")
    return {
        **{"fl_x": lens.fx, "fl_y": lens.fy, "cx": lens.cx, "cy": lens.cy},
        **{"w": lens.size[0], "h": lens.size[1]},
        **dict(zip(names, lens.distortion, strict=False)),
    }
