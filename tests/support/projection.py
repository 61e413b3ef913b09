"""Projecting triangles onto pixels in OpenCV's conventions, with none of gpuview's code."""

import numpy as np


def pixel_grid(size, border=(0, 0)):
    """(H, W, 2) the pixels' centres, with `border` more columns and rows on each side."""
    axes = (np.arange(-more, side + more) for side, more in zip(size, border, strict=True))
    return np.dstack(np.meshgrid(*axes)).astype(float)


def depth_of(triangles, K, pixels):
    """(H, W) the nearest depth of (F, 3, 3) triangles in front of a camera; inf where none is.

    Also returns (H, W) whether a pixel's centre is at least 0.02 pixels from every edge.
    """
    projected = triangles @ np.reshape(K, (3, 3)).T
    assert (projected[..., 2] > 0).all()
    depth, is_clear = np.full(pixels.shape[:2], np.inf), np.ones(pixels.shape[:2], bool)
    for corners, z in zip(projected[..., :2] / projected[..., 2:], projected[..., 2], strict=True):
        starts = np.roll(corners, -1, axis=0)
        edges = np.roll(corners, -2, axis=0) - starts
        offsets = pixels[..., None, :] - starts
        areas = edges[:, 0] * offsets[..., 1] - edges[:, 1] * offsets[..., 0]
        if abs(total := areas[0, 0].sum()) < 1e-9:
            continue
        inset = (areas * np.sign(total) / np.linalg.norm(edges, axis=1)).min(axis=-1)
        is_clear &= np.abs(inset) > 0.02
        inside = inset > 0
        depth[inside] = np.minimum(depth[inside], total / (areas[inside] / z).sum(axis=-1))
    return depth, is_clear


def moved(triangles, matrix):
    return triangles @ np.asarray(matrix)[:3, :3].T + np.asarray(matrix)[:3, 3]


def assert_covers(mask, triangles, K):
    """The mask is the triangles' silhouette, at every pixel whose centre is not on an edge."""
    depth, is_clear = depth_of(triangles, K, pixel_grid(mask.shape[::-1]))
    assert (mask & is_clear).sum() > 10
    np.testing.assert_array_equal(mask[is_clear], np.isfinite(depth)[is_clear])
