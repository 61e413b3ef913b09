"""mujoco.Renderer as its tutorial uses it: a render each for colour, depth and object IDs."""

import os

os.environ["MUJOCO_GL"] = "egl"

import mujoco

from benchmarks.workloads import FAR, FOVY, NEAR


def specify(workload):
    """The model, before it is compiled."""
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
    return spec


def prepare(workload, spec=None):
    """The renderer, and a function that brings its scene to a step."""
    width, height = workload.size
    model = (spec or specify(workload)).compile()
    data = mujoco.MjData(model)
    mujoco.mj_forward(model, data)
    offsets = data.geom_xpos - workload.places
    renderer = mujoco.Renderer(model, height, width)
    flags, names = renderer.scene.flags, mujoco.mjtRndFlag
    flags[names.mjRND_SHADOW] = flags[names.mjRND_REFLECTION] = 0
    flags[names.mjRND_CULL_FACE] = workload.cull

    def update(step):
        pose = workload.pose(step)
        data.cam_xpos[0], data.cam_xmat[0] = pose[:3, 3], pose[:3, :3].ravel()
        if workload.moving:
            data.geom_xpos[:] = workload.places_at(step) + offsets
        renderer.update_scene(data, 0)

    return renderer, update


def start(workload):
    renderer, update = prepare(workload)

    def frame(step):
        update(step)
        color = renderer.render()
        renderer.enable_depth_rendering()
        depth = renderer.render()
        renderer.enable_segmentation_rendering()
        ids = renderer.render()
        renderer.disable_segmentation_rendering()
        return depth, color, ids

    return frame, lambda depth: depth < FAR * 0.99
