"""Open3D's ray caster. It shades nothing, so it gives depth and no colour."""

import numpy as np
import open3d

from benchmarks.jobs import VIEWS
from benchmarks.workloads import FOVY

Tensor, RaycastingScene = open3d.core.Tensor, open3d.t.geometry.RaycastingScene


def _scene(vertices, faces):
    scene = RaycastingScene()
    scene.add_triangles(Tensor(vertices.astype("f4")), faces)
    return scene


def _faces(job):
    return Tensor(job.faces.astype("u4"))


def _rays(job, step):
    """Each is one unit long along the view axis, so that a hit's parameter is its depth."""
    width, height = job.size
    focal = height / 2 / np.tan(np.radians(FOVY / 2))
    intrinsics = np.array([[focal, 0, width / 2], [0, focal, height / 2], [0, 0, 1]])
    extrinsics = np.diag([1, -1, -1, 1]) @ np.linalg.inv(job.pose(step))
    return RaycastingScene.create_rays_pinhole(
        Tensor(intrinsics), Tensor(extrinsics), width, height
    )


def _cast(scene, rays):
    return (scene.cast_rays(rays)["t_hit"].numpy(),)


def overlay(job):
    """Open3D cannot refit its tree, so each frame builds one. The rays stay."""
    faces, rays = _faces(job), _rays(job, 0)
    return lambda number: _cast(_scene(job.vertices_at(number), faces), rays)


def poses(job):
    """The rays move in place of the mesh, so that its tree stays."""
    scene = _scene(job.vertices, _faces(job))
    return lambda number: _cast(scene, _rays(job, number % 8))


def views(job):
    """One call casts the rays of all views, which are made beforehand."""
    scene = _scene(job.vertices, _faces(job))
    rays = Tensor(np.stack([_rays(job, number).numpy() for number in range(VIEWS)]))
    return lambda _: _cast(scene, rays)
