"""Colour, depth and the pick target, which holds object and face. Repeated meshes are instanced."""

import numpy as np
import pygfx

from benchmarks.workloads import FAR, FOVY, NEAR


def start(workload):
    width, height = workload.size
    target = pygfx.Texture(dim=2, size=(width, height, 1), format="rgba8unorm")
    renderer = pygfx.WgpuRenderer(target, pixel_ratio=1, ppaa="none")
    scene, camera = (
        pygfx.Scene(),
        pygfx.PerspectiveCamera(FOVY, width / height, depth_range=(NEAR, FAR)),
    )
    # pygfx's angle belongs to the mean of width and height.
    camera.fov = np.degrees(2 * np.arctan(np.tan(np.radians(FOVY / 2)) * (1 + width / height) / 2))
    scene.add(camera.add(pygfx.DirectionalLight()))
    material = pygfx.MeshPhongMaterial(side="front" if workload.cull else "both", pick_write=True)
    for index, (vertices, faces, normals) in enumerate(workload.meshes):
        geometry = pygfx.Geometry(
            positions=vertices.astype("f4"), indices=faces.copy(), normals=normals.astype("f4")
        )
        places = workload.places[workload.which == index]
        if len(places) == 1:
            mesh = pygfx.Mesh(geometry, material)
            mesh.local.position = places[0]
        else:
            mesh = pygfx.InstancedMesh(geometry, material, len(places))
            mesh.instance_buffer.data["matrix"][:, 3, :3] = places
        scene.add(mesh)

    def read(name, bytes_a_pixel, dtype):
        source = {
            "texture": renderer._blender.get_texture(name),
            "mip_level": 0,
            "origin": (0, 0, 0),
        }
        layout = {"offset": 0, "bytes_per_row": bytes_a_pixel * width, "rows_per_image": height}
        return np.frombuffer(
            renderer.device.queue.read_texture(source, layout, (width, height, 1)), dtype
        )

    def frame(step):
        if workload.moving:
            mesh.instance_buffer.data["matrix"][:, 3, :3] = workload.places_at(step)
            mesh.instance_buffer.update_full()
        camera.local.matrix = workload.pose(step)
        renderer.render(scene, camera, flush=False, clear=True)
        return read("depth", 4, "f4"), renderer.snapshot(), read("pick", 8, "u8")

    return frame, lambda depth: depth < 1
