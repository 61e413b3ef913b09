"""One pass a frame. pyrender always multisamples, and has no call for many views."""

import numpy as np

from benchmarks.jobs import VIEWS, stacked, vertex_normals
from benchmarks.renderers.with_pyrender import pyrender
from benchmarks.workloads import FAR, FOVY, NEAR


def _prepare(job):
    scene, material = pyrender.Scene(), pyrender.MetallicRoughnessMaterial(doubleSided=False)
    primitive = pyrender.Primitive(job.vertices, job.normals, indices=job.faces, material=material)
    scene.add(pyrender.Mesh([primitive]))
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(FOVY), NEAR, FAR), pose=job.pose(0))
    scene.add(pyrender.DirectionalLight(), parent_node=camera)
    return pyrender.OffscreenRenderer(*job.size), scene, camera, primitive


def overlay(job):
    """It writes into pyrender's vertex buffer, where the public way is a new mesh each frame."""
    # PyOpenGL must not be imported before its platform has been chosen.
    from OpenGL import GL

    renderer, scene, _, primitive = _prepare(job)
    renderer.render(scene)

    def step(number):
        vertices = job.vertices_at(number)
        data = np.hstack([vertices, vertex_normals(vertices, job.faces)]).astype("f4")
        renderer._platform.make_current()
        GL.glBindBuffer(GL.GL_ARRAY_BUFFER, primitive._buffers[0])
        GL.glBufferSubData(GL.GL_ARRAY_BUFFER, 0, data.nbytes, data)
        return renderer.render(scene)[::-1]

    return step


def poses(job):
    renderer, scene, camera, _ = _prepare(job)

    def step(number):
        scene.set_pose(camera, job.pose(number % 8))
        return (renderer.render(scene, pyrender.RenderFlags.DEPTH_ONLY),)

    return step


def views(job):
    renderer, scene, camera, _ = _prepare(job)
    matrices = [job.pose(number) for number in range(VIEWS)]

    def view(pose):
        scene.set_pose(camera, pose)
        return renderer.render(scene)[::-1]

    return lambda _: stacked(map(view, matrices))
