import numpy as np

import gpuview as gv
from benchmarks.jobs import VIEWS
from benchmarks.workloads import FAR, FOVY, NEAR

LENS = gv.Camera.perspective(FOVY, NEAR, FAR)


def _prepare(job, normals):
    scene = gv.Scene()
    node = scene.add(gv.Mesh(job.vertices, job.faces, normals), None, gv.Material(cull="back"))
    return gv.Renderer(*job.size, "gl"), scene, node


def overlay(job):
    (renderer, scene, node), camera = _prepare(job, None), LENS.look_at(job.eye(0), (0, 0, 0))

    def step(number):
        node.mesh = node.mesh.with_vertices(job.vertices_at(number))
        frame = renderer.render(scene, camera, outputs=("color", "depth"))
        return frame.depth, frame.color

    return step


def poses(job):
    renderer, scene, node = _prepare(job, job.normals)

    def step(number):
        node.transform = np.linalg.inv(job.pose(number % 8))
        return (renderer.render(scene, LENS, outputs=("depth",)).depth,)

    return step


def views(job):
    renderer, scene, _ = _prepare(job, job.normals)
    cameras = [LENS.look_at(job.eye(number), (0, 0, 0)) for number in range(VIEWS)]

    def step(_):
        stack = renderer.render_stack(scene, cameras, outputs=("color", "depth"))
        return stack.depth, stack.color

    return step
