"""Colour and depth from one pass, and object IDs from another."""

import os

os.environ["PYOPENGL_PLATFORM"] = "egl"

import numpy as np

np.infty = np.inf  # pyrender predates NumPy 2.

import pyrender  # noqa: E402

from benchmarks.workloads import FAR, FOVY, NEAR  # noqa: E402


def start(workload):
    scene, material = (
        pyrender.Scene(),
        pyrender.MetallicRoughnessMaterial(doubleSided=not workload.cull),
    )
    meshes = [
        pyrender.Mesh([pyrender.Primitive(vertices, normals, indices=faces, material=material)])
        for vertices, faces, normals in workload.meshes
    ]
    nodes = [
        pyrender.Node(mesh=meshes[i], translation=p)
        for i, p in zip(workload.which, workload.places, strict=True)
    ]
    for node in nodes:
        scene.add_node(node)
    camera = scene.add(pyrender.PerspectiveCamera(np.radians(FOVY), NEAR, FAR))
    scene.add(pyrender.DirectionalLight(), parent_node=camera)
    renderer = pyrender.OffscreenRenderer(*workload.size)
    codes = {node: (number & 255, number >> 8, 0) for number, node in enumerate(nodes, 1)}

    def frame(step):
        scene.set_pose(camera, workload.pose(step))
        for node, place in (
            zip(nodes, workload.places_at(step), strict=True) if workload.moving else ()
        ):
            node.translation = place
        color, depth = renderer.render(scene)
        return depth, color, renderer.render(scene, pyrender.RenderFlags.SEG, codes)[0]

    return frame, lambda depth: depth > 0
