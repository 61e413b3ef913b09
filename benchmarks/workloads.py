"""What every renderer draws."""

import math
from dataclasses import dataclass, field

import numpy as np

FOVY, NEAR, FAR = 45.0, 0.1, 20.0
NAMES = ["small", "mesh", "big", "crowd", "scanned", "distinct", "moving", "interior", "default"]


@dataclass
class Workload:
    # (vertices, faces, normals) of each mesh, and for each object its mesh and its place.
    meshes: list
    which: np.ndarray = field(default_factory=lambda: np.zeros(1, int))
    places: np.ndarray = field(default_factory=lambda: np.zeros((1, 3)))
    size: tuple = (640, 480)
    distance: float = 4.1
    cull: bool = True
    moving: bool = False

    @property
    def triangles(self):
        return int(np.array([len(faces) for _, faces, _ in self.meshes])[self.which].sum())

    def eye(self, step):
        angle = 0.3 + 0.05 * step
        direction = math.sin(angle) * 0.96, 0.28, math.cos(angle) * 0.96
        return tuple(self.distance * part for part in direction)

    def pose(self, step):
        eye = np.array(self.eye(step))
        back = eye / self.distance
        right = np.array([back[2], 0, -back[0]]) / 0.96
        matrix = np.eye(4)
        matrix[:3] = np.column_stack([right, np.cross(back, right), back, eye])
        return matrix

    def places_at(self, step):
        return self.places + 0.02 * np.sin(step + 40 * self.places[:, ::-1])


def _arrays(mesh):
    return np.array(mesh.vertices), np.array(mesh.faces, np.int32), np.array(mesh.vertex_normals)


def _icosphere(subdivisions, radius=1.0):
    import trimesh

    mesh = trimesh.creation.icosphere(subdivisions)
    return np.array(mesh.vertices) * radius, np.array(mesh.faces, np.int32), np.array(mesh.vertices)


def _box(sides, inward=False):
    from gpuview import shapes

    cube, sign = shapes.cube(sides), -1 if inward else 1
    return cube.vertices, cube.faces[:, ::sign].copy(), cube.normals * sign


def build(name, model):
    rng = np.random.default_rng(0)
    if name in ("small", "mesh", "big", "default"):
        level, size = (
            {"small": 3, "big": 8}.get(name, 6),
            (128, 128) if name == "small" else (640, 480),
        )
        return Workload([_icosphere(level)], size=size, cull=name != "default")
    if name in ("crowd", "moving"):
        places = rng.uniform(-1, 1, (5000, 3))
        return Workload([_box(0.03)], np.zeros(5000, int), places, moving=name == "moving")
    if name == "distinct":
        vertices, faces, normals = _icosphere(1, 0.03)
        meshes = [
            (vertices * rng.uniform(0.7, 1.3, (len(vertices), 1)), faces, normals)
            for _ in range(2000)
        ]
        return Workload(meshes, np.arange(2000), rng.uniform(-1, 1, (2000, 3)))
    if name == "interior":
        # The camera circles in the middle room of 5 by 5. Each room holds eight balls.
        rooms = np.array([(x, 0, z) for x in range(-8, 9, 4) for z in range(-8, 9, 4)])
        balls = np.repeat(rooms, 8, axis=0) + rng.uniform(-1, 1, (200, 3)) * (1.6, 0.7, 1.6)
        meshes = [_box((3.9, 2.5, 3.9), inward=True), _icosphere(4, 0.15)]
        return Workload(
            meshes, np.repeat([0, 1], [25, 200]), np.vstack([rooms, balls]), distance=1.8
        )
    import trimesh

    mesh = trimesh.load_mesh(model)
    mesh.merge_vertices(merge_tex=True, merge_norm=True)
    vertices, faces, normals = _arrays(mesh)
    vertices = vertices - mesh.bounds.mean(axis=0)
    return Workload(
        [(vertices / np.linalg.norm(vertices, axis=1).max(), rng.permutation(faces), normals)]
    )
