"""Colour and depth only, with all objects in one actor, as PyVista advises for many."""

import os

os.environ["VTK_DEFAULT_OPENGL_WINDOW"] = "vtkEGLRenderWindow"

import numpy as np
import pyvista

from benchmarks.workloads import FAR, FOVY, NEAR


def start(workload):
    vertices, faces, normals = zip(
        *(workload.meshes[index] for index in workload.which), strict=True
    )
    counts = [len(each) for each in vertices]
    owners, local = np.repeat(np.arange(len(counts)), counts), np.concatenate(vertices)
    indices = np.concatenate([f + s for f, s in zip(faces, np.cumsum([0, *counts]), strict=False)])
    mesh = pyvista.PolyData.from_regular_faces(
        (local + workload.places[owners]).astype("f4"), indices
    )
    mesh.point_data.active_normals = np.concatenate(normals).astype("f4")
    plotter = pyvista.Plotter(off_screen=True, window_size=list(workload.size), lighting="none")
    plotter.add_light(pyvista.Light(light_type="headlight"))
    plotter.disable_anti_aliasing()
    plotter.add_mesh(
        mesh, culling="back" if workload.cull else False
    ).prop.interpolation = "gouraud"
    plotter.show(auto_close=False)

    def frame(step):
        if workload.moving:
            mesh.points[:] = local + workload.places_at(step)[owners]
        camera = plotter.camera
        camera.position, camera.focal_point, camera.up = workload.eye(step), (0, 0, 0), (0, 1, 0)
        camera.view_angle, camera.clipping_range = FOVY, (NEAR, FAR)
        # Asking for the depth renders the scene, and the colour is read from that render.
        return plotter.get_image_depth(reset_camera_clipping_range=False), plotter.image

    return frame, np.isfinite
