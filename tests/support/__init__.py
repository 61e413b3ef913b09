"""Small scenes and helpers that many tests share."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gpuview as gv

ROOT = Path(__file__).parents[2]
RED, GREEN, BLUE, BLACK = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0, 0, 0)
# Sees x and y from -1 to 1, so on a 64x64 image a unit is 32 pixels.
ORTHO = gv.Camera.orthographic(-1, 1, -1, 1, 0, 10)


def quad(z=-2.0, x=(-1, 1), y=(-1, 1), **attributes):
    """Faces +z. Face 0 is the lower right half, face 1 the upper left."""
    corners = [(x[0], y[0], z), (x[1], y[0], z), (x[1], y[1], z), (x[0], y[1], z)]
    attributes.setdefault("uvs", [(0, 0), (1, 0), (1, 1), (0, 1)])
    return gv.Mesh(corners, [(0, 1, 2), (0, 2, 3)], **attributes)


def flat(color=(1, 1, 1), **fields):
    return gv.Material(color, lit=False, **fields)


def scene_of(*items, **settings):
    """Each item is a mesh, or (mesh, material)."""
    scene = gv.Scene(**{"background": BLACK, **settings})
    for item in items:
        mesh, material = item if isinstance(item, tuple) else (item, None)
        scene.add(mesh, material=material)
    return scene


def rgb(frame, x=32, y=32):
    return frame.color[y, x, :3].tolist()


def refused(pattern):
    return pytest.raises(gv.GpuviewError, match=pattern)


def interior(*images):
    """Pixels whose 3x3 neighbourhood holds one value in each of the images."""
    same = np.ones(images[0].shape[:2], bool)
    for image in images:
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(image, 1, "edge"), (3, 3))
        same &= (windows == image[..., None, None]).all(axis=(2, 3))
    return same


def assert_same_frame(actual, expected):
    for name in ("color", "depth", "zbuffer", "object_id", "instance_id", "face_id"):
        np.testing.assert_array_equal(getattr(actual, name), getattr(expected, name), name)


def run_python(code, *arguments, prefix=(), **options):
    command = [*prefix, sys.executable, "-c", code, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_same_picture(ours, theirs):
    """At least 98% of the pixels that either has drawn agree within 3/255."""
    drawn = ours.any(axis=2) | theirs.any(axis=2)
    agree = (np.abs(ours.astype(int) - theirs) <= 3).all(axis=2)
    assert drawn.sum() > 200
    assert agree[drawn].mean() >= 0.98
