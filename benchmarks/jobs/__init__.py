"""The loops that users run: each has a module for each renderer, with a function for each job."""

import importlib
import math
from typing import NamedTuple

import numpy as np

from benchmarks.workloads import FAR, NEAR, Workload

NAMES = ["overlay", "poses", "views"]
VIEWS = 256


class Job(NamedTuple):
    """A torus with its back faces culled, and the camera that circles it."""

    vertices: np.ndarray
    faces: np.ndarray
    normals: np.ndarray
    size: tuple
    distance: float

    def eye(self, step):
        return Workload([], distance=self.distance).eye(step)

    def pose(self, step):
        """(4, 4) from the camera's coordinates to the world."""
        return Workload([], distance=self.distance).pose(step)

    def vertices_at(self, step):
        """For overlay. Eight sets take turns, so that making them is not timed."""
        return _deformed(self)[step % 8]


_DEFORMED = {}


def _deformed(job):
    if id(job) not in _DEFORMED:
        waves = (0.02 * np.sin(step + 3 * job.vertices[:, ::-1]) for step in range(8))
        _DEFORMED[id(job)] = [job.vertices + wave for wave in waves]
    return _DEFORMED[id(job)]


def build(name):
    around, across, size, distance = {
        # 14,000 faces, which fill a tenth of the image.
        "overlay": (100, 70, (1280, 720), 6.2),
        # 20,000 faces, 120 pixels wide.
        "poses": (125, 80, (640, 480), 13.5),
        # 5,000 faces.
        "views": (50, 50, (64, 64), 4.1),
    }[name]
    u, v = np.mgrid[:around, :across].reshape(2, -1)
    ring, tube = 2 * math.pi * u / around, 2 * math.pi * v / across
    outwards = np.column_stack([np.cos(ring), np.sin(ring), 0 * ring])
    normals = outwards * np.cos(tube)[:, None] + np.outer(np.sin(tube), (0, 0, 1))
    a, b, c, d = (
        (u + i) % around * across + (v + j) % across for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    )
    faces = np.column_stack([a, b, c, a, c, d]).reshape(-1, 3).astype(np.int32)
    return Job(outwards + 0.4 * normals, faces, normals, size, distance)


def vertex_normals(vertices, faces):
    """Area-weighted, for the renderers that do not work them out."""
    a, b, c = (vertices[corner] for corner in faces.T)
    areas = np.repeat(np.cross(b - a, c - a), 3, axis=0)
    sums = np.column_stack([np.bincount(faces.ravel(), axis, len(vertices)) for axis in areas.T])
    return sums / np.linalg.norm(sums, axis=1, keepdims=True)


def linear_depth(z):
    """From window z, for the renderers that give nothing else."""
    return NEAR * FAR / (FAR - z * (FAR - NEAR))


def stacked(views):
    """One (N, H, W, ...) array for each output, from the outputs of each view."""
    return [np.stack(images) for images in zip(*views, strict=True)]


def start(renderer, name):
    """A step returns the depth first, with a background of 0, FAR, inf or NaN."""
    job = build(name)
    step = getattr(importlib.import_module(f"benchmarks.jobs.with_{renderer}"), name)(job)
    depth = np.asarray(step(0)[0])
    covered = float(((depth > 0) & (depth < 0.99 * FAR)).mean())
    return step, {"covered": covered, "per_step": VIEWS if name == "views" else 1}
