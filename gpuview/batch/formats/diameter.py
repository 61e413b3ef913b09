"""The largest distance between any two of many points."""

import numpy as np

from gpuview.base.arrays import Float64Array

_CLUSTER_SIZE = 256


def diameter(points: Float64Array) -> float:
    """The exact diameter of (N, 3) points, without trying every pair.

    The points are split into clusters, and two clusters are compared point by point only if they
    could beat the best distance so far. Two bounds decide that. One is the triangle inequality.
    The other is the parallelogram law, |p - q|² = 2|p|² + 2|q|² - |p + q|², taken about the
    centre. It stays tight on a sphere, where nearly every point has a partner that is far away.
    """
    points = points - (points.min(axis=0) + points.max(axis=0)) / 2
    clusters = _clusters(points)
    centres = np.array([cluster.mean(axis=0) for cluster in clusters])
    radii = np.array(
        [_reach(each - centre) for each, centre in zip(clusters, centres, strict=True)]
    )
    reaches = np.array([_reach(cluster) for cluster in clusters])
    best = 0.0
    # The outermost clusters come first, since they give a good distance early.
    for index in np.argsort(-reaches):
        slack = radii + radii[index]
        by_triangle = (np.linalg.norm(centres - centres[index], axis=1) + slack) ** 2
        least_sum = np.maximum(np.linalg.norm(centres + centres[index], axis=1) - slack, 0)
        by_parallelogram = 2 * reaches**2 + 2 * reaches[index] ** 2 - least_sum**2
        bounds = np.minimum(by_triangle, by_parallelogram)
        candidates = np.flatnonzero(bounds > best)
        for other in candidates[np.argsort(-bounds[candidates])]:
            if bounds[other] <= best:
                break
            best = max(best, _largest_squared_distance(clusters[index], clusters[other]))
    return float(np.sqrt(best))


def _clusters(points: Float64Array) -> list[Float64Array]:
    """The leaves of a k-d tree."""
    if len(points) <= _CLUSTER_SIZE:
        return [points]
    half = len(points) // 2
    order = np.argpartition(points[:, np.ptp(points, axis=0).argmax()], half)
    return _clusters(points[order[:half]]) + _clusters(points[order[half:]])


def _reach(points: Float64Array) -> float:
    return float(np.linalg.norm(points, axis=1).max())


def _largest_squared_distance(first: Float64Array, second: Float64Array) -> float:
    partial = first @ (-2 * second.T) + (second**2).sum(axis=1)
    return float((partial.max(axis=1) + (first**2).sum(axis=1)).max())
