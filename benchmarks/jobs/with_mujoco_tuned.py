"""MuJoCo through its C calls: colour and depth from one pass, and only what is wanted is read."""

import numpy as np

from benchmarks.jobs import VIEWS, stacked
from benchmarks.renderers.with_mujoco import mujoco, prepare, specify
from benchmarks.workloads import FAR, NEAR, Workload


def _workload(job, meshes):
    count = len(meshes)
    return Workload(meshes, np.zeros(count, int), np.zeros((count, 3)), job.size, job.distance)


def _prepare(workload, colored, spec=None):
    """A function that draws a step, and the model."""
    (renderer, update), (width, height) = prepare(workload, spec), workload.size
    context, rect = renderer._mjr_context, mujoco.MjrRect(0, 0, width, height)

    def draw(step):
        update(step)
        z = np.empty((height, width), np.float32)
        color = np.empty((height, width, 3), np.uint8) if colored else None
        mujoco.mjr_render(rect, renderer.scene, context)
        mujoco.mjr_readPixels(color, z, rect, context)
        # The renderer has set MuJoCo to give z reversed, with 0 at the far plane.
        depth = (NEAR * FAR / (NEAR + z * (FAR - NEAR)))[::-1]
        return (depth, color[::-1]) if colored else (depth,)

    return draw, renderer.model


def _rigid(job, colored):
    return _prepare(_workload(job, [(job.vertices, job.faces, job.normals)]), colored)[0]


def overlay(job):
    """A skin is MuJoCo's deforming mesh. MuJoCo works out its normals in C."""
    workload, count = _workload(job, []), len(job.vertices)
    spec = specify(workload)
    spec.add_skin(
        name="torus",
        vert=job.vertices.ravel(),
        face=job.faces.ravel(),
        bodyname=["world"],
        bindpos=[0, 0, 0],
        bindquat=[1, 0, 0, 0],
        vertid=[list(range(count))],
        vertweight=[[1.0] * count],
    )
    draw, model = _prepare(workload, True, spec)

    def step(number):
        model.skin_vert[:] = job.vertices_at(number)
        return draw(0)

    return step


def poses(job):
    draw = _rigid(job, False)
    return lambda number: draw(number % 8)


def views(job):
    draw = _rigid(job, True)
    return lambda _: stacked(map(draw, range(VIEWS)))
