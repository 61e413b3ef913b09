"""The value of an animated property between its keyframes."""

import numpy as np

from gpuview.base.arrays import Float64Array
from gpuview.pipeline.rig import Channel
from gpuview.viewing.quaternions import slerp


def value_at(channel: Channel, seconds: float) -> Float64Array:
    """(C,) the property's value. The first keyframe holds before it, and the last after it."""
    times, is_spline = channel.times, channel.interpolation == "CUBICSPLINE"
    values = channel.values[:, 1] if is_spline else channel.values
    after = int(np.searchsorted(times, seconds, side="right"))
    before = max(after - 1, 0)
    if after in (0, len(times)) or channel.interpolation == "STEP":
        return np.asarray(values[before])
    start, end = values[before], values[after]
    span = times[after] - times[before]
    share = (seconds - times[before]) / span
    if is_spline:
        # A Hermite segment is the Bezier curve whose inner points lie a third along its tangents.
        leaving = start + channel.values[before, 2] * span / 3
        arriving = end - channel.values[after, 0] * span / 3
        points = np.array([start, leaving, arriving, end])
        # De Casteljau's algorithm.
        while len(points) > 1:
            points = points[:-1] + share * (points[1:] - points[:-1])
        return np.asarray(points[0])
    if channel.property == "rotation":
        return slerp(start, end, share)
    return np.asarray(start + share * (end - start))
