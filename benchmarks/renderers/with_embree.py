"""Open3D's ray caster: depth, object and face, and no colour."""

import numpy as np
import open3d

from benchmarks.workloads import FOVY


def start(workload):
    def built(places):
        scene = open3d.t.geometry.RaycastingScene()
        for index, place in zip(workload.which, places, strict=True):
            vertices, faces, _ = workload.meshes[index]
            scene.add_triangles(
                open3d.core.Tensor((vertices + place).astype("f4")),
                open3d.core.Tensor(faces.astype("u4")),
            )
        return scene

    still, (width, height) = built(workload.places), workload.size
    across = np.degrees(2 * np.arctan(np.tan(np.radians(FOVY / 2)) * width / height))

    def frame(step):
        scene = built(workload.places_at(step)) if workload.moving else still
        found = scene.cast_rays(
            scene.create_rays_pinhole(
                across, [0, 0, 0], list(workload.eye(step)), [0, -1, 0], width, height
            )
        )
        return [found[name].numpy() for name in ("t_hit", "geometry_ids", "primitive_ids")]

    return frame, np.isfinite
