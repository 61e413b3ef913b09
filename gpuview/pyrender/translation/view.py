"""The main camera as a gpuview Camera."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.errors import InputError
from gpuview.pyrender.attributes import array
from gpuview.pyrender.camera import Camera as PyrenderCamera
from gpuview.pyrender.poses import composed, decomposed, is_orthonormal
from gpuview.viewing.camera import Camera

_FLIP_Z = np.diag([1.0, 1, -1, 1])
# pyrender smooths edges with four samples a pixel, and returns the depth of the first. In the
# standard pattern, that lies this far from the pixel's centre, with y up.
_FIRST_SAMPLE = np.array([-1 / 8, -3 / 8])


class View(NamedTuple):
    camera: Camera
    # The camera whose pixel centres lie where pyrender takes its depth.
    depth_camera: Camera
    # gpuview's cameras are rigid. If the pose scales or mirrors, this (4, 4) matrix does the
    # opposite to the world, which gives the same picture.
    world_change: Float64Array | None
    # Whether the projection turns counter-clockwise faces into clockwise ones.
    mirrors: bool
    # Whether the projection has no perspective.
    parallel: bool
    # What is added to depth, so that it is above 0 wherever something shows.
    depth_offset: float


def view_of(
    source: PyrenderCamera, pose: Float64Array, size: tuple[int, int], *, multisampled: bool
) -> View:
    """For a camera at a (4, 4) world pose, and an image of `size` = (width, height)."""
    given = source.get_projection_matrix(width=size[0], height=size[1])
    projection = array(np.float64, 4, 4)(given, "the camera's projection matrix")
    parallel = not projection[3, :3].any()
    # A subclass may look along +z, as OpenCV's cameras do.
    if projection[2 if parallel else 3, 2] > 0:
        projection, pose = projection @ _FLIP_Z, pose @ _FLIP_Z
    determinant, world_change = np.linalg.det(pose[:3, :3]), None
    if determinant == 0:
        raise InputError("the camera's pose is singular; is one of its scale factors 0?")
    if determinant < 0 or not is_orthonormal(pose[:3, :3], 1e-5):
        unmirrored = pose * (np.sign(determinant), 1, 1, 1)
        rigid = composed(decomposed(unmirrored)._replace(scale=np.ones(3)))
        pose, world_change = rigid, rigid @ np.linalg.inv(pose)
        world_change[3] = 0, 0, 0, 1
    camera = depth_camera = _camera(projection.tobytes()).with_pose(pose)
    if multisampled:
        shift = np.eye(4)
        shift[:2, 3] = -2 * _FIRST_SAMPLE / size
        depth_camera = _camera((shift @ projection).tobytes()).with_pose(pose)
    mirrors = bool(np.linalg.det(projection[:2, :2]) < 0)
    depth_offset = max(-camera.near, 0) if parallel else 0
    return View(camera, depth_camera, world_change, mirrors, parallel, depth_offset)


@lru_cache(maxsize=8)
def _camera(projection: bytes) -> Camera:
    """From a (4, 4) matrix. Checking one is slow, and most scripts keep theirs for all frames."""
    return Camera.from_matrix(np.frombuffer(projection).reshape(4, 4))
