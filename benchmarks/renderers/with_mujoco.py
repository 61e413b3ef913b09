"""MuJoCo's fastest documented route: colour and depth from one pass, object IDs from another."""

import os

os.environ["MUJOCO_GL"] = "egl"

import mujoco
import numpy as np

from benchmarks.workloads import FAR, FOVY, NEAR


def start(workload):
    width, height = workload.size
    spec = mujoco.MjSpec()
    spec.visual.global_.offwidth, spec.visual.global_.offheight = width, height
    spec.visual.global_.fovy, spec.visual.quality.offsamples, spec.stat.extent = FOVY, 0, 1
    spec.visual.map.znear, spec.visual.map.zfar = NEAR, FAR
    for index, (vertices, faces, normals) in enumerate(workload.meshes):
        mesh = spec.add_mesh(
            name=f"m{index}",
            uservert=vertices.ravel(),
            userface=faces.ravel(),
            usernormal=normals.ravel(),
        )
        mesh.inertia = mujoco.mjtMeshInertia.mjMESH_INERTIA_SHELL
    for index, place in zip(workload.which, workload.places, strict=True):
        spec.worldbody.add_geom(
            type=mujoco.mjtGeom.mjGEOM_MESH,
            meshname=f"m{index}",
            pos=place,
            contype=0,
            conaffinity=0,
        )
    spec.worldbody.add_camera(fovy=FOVY)
    model = spec.compile()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    offsets = data.geom_xpos - workload.places
    renderer = mujoco.Renderer(model, height, width)
    flags, names = renderer.scene.flags, mujoco.mjtRndFlag
    flags[names.mjRND_SHADOW] = flags[names.mjRND_REFLECTION] = 0
    flags[names.mjRND_CULL_FACE] = workload.cull
    context, rect = renderer._mjr_context, mujoco.MjrRect(0, 0, width, height)

    def frame(step):
        pose = workload.pose(step)
        data.cam_xpos[0], data.cam_xmat[0] = pose[:3, 3], pose[:3, :3].ravel()
        if workload.moving:
            data.geom_xpos[:] = workload.places_at(step) + offsets
        renderer.update_scene(data, 0)
        color, codes = np.empty((2, height, width, 3), np.uint8)
        z = np.empty((height, width), np.float32)
        for segment, buffers in ((0, (color, z)), (1, (codes, None))):
            flags[names.mjRND_SEGMENT] = flags[names.mjRND_IDCOLOR] = segment
            mujoco.mjr_render(rect, renderer.scene, context)
            mujoco.mjr_readPixels(*buffers, rect, context)
        ids = codes[..., 0] + (codes[..., 1].astype(np.int32) << 8)
        return (NEAR * FAR / (NEAR + z * (FAR - NEAR)))[::-1], color[::-1], ids[::-1]

    return frame, lambda depth: depth < FAR * 0.99
