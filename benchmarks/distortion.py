"""What a frame through a lens that distorts costs at 640x480, against the same pinhole's.

The two take turns. "first" is a lens's first frame, which also works out each pixel's ray.
"""

import time

import numpy as np

import gpuview as gv
from benchmarks.ground_truth import scene_and_cameras

SIZE = 640, 480
TURNS = 7
# The model, the coefficients, and the focal length as a share of the workload's own.
LENSES = {
    "barrel": ("opencv", (-0.28, 0.09, 0.001, -0.001, -0.01), 1.0),
    "fisheye": ("fisheye", (-0.02, 0.01, -0.004, 0.0005), 0.45),
}


def milliseconds(renderer, scene, camera):
    """On the clock, and of all threads' CPU time."""
    started = np.array([time.perf_counter(), time.process_time()])
    frame = renderer.render(scene, camera)
    _ = frame.color, frame.depth, frame.object_id, frame.face_id
    return 1000 * (np.array([time.perf_counter(), time.process_time()]) - started)


def measure(renderer, name, lens):
    scene, cameras = scene_and_cameras(name)
    placed, (model, distortion, zoom) = cameras(0), LENSES[lens]
    # The principal point differs with the workload, so that each has a first frame.
    K = placed.intrinsics(SIZE) * (zoom, zoom, 1)
    K[0, 2] += sum(map(ord, name)) / 1000
    pinhole, distorted = (
        gv.Camera.from_intrinsics(K, SIZE, placed.near, placed.far, **optics).with_pose(placed.pose)
        for optics in ({}, {"distortion": distortion, "model": model})
    )
    milliseconds(renderer, scene, pinhole)
    first = milliseconds(renderer, scene, distorted)
    turns = [[milliseconds(renderer, scene, c) for c in (pinhole, distorted)] for _ in range(TURNS)]
    return *np.min(turns, axis=0), first


def main():
    print("milliseconds on the clock / of CPU time")
    print(f"{'':20}{'pinhole':>16}{'distorted':>16}{'first':>16}")
    with gv.Renderer(*SIZE) as renderer:
        for name in ("cube", "wall", "mesh", "crowd"):
            for lens in LENSES:
                cells = ("{:.1f} / {:.1f}".format(*each) for each in measure(renderer, name, lens))
                print(f"{name:10}{lens:10}" + "".join(f"{cell:>16}" for cell in cells))


if __name__ == "__main__":
    main()
