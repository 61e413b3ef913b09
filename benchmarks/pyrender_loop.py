"""The loop of a human-mesh overlay script, on pyrender and on gpuview.pyrender.

    python -m benchmarks.pyrender_loop [--frames N] [--floor]

Each frame builds a new trimesh with as many vertices as SMPL, a material, a Scene with three lights
and a camera, and renders RGBA and depth. The two libraries run in processes of their own and take
turns, so that a busy spell of the machine slows both alike.
"""

import argparse
import itertools
import multiprocessing
import os
import statistics
import time

import numpy as np

from benchmarks.timing import memory_mb

LIBRARIES = "pyrender", "gpuview"
# The image's size, and whether each frame also makes and deletes an OffscreenRenderer.
CASES = [
    (size, fresh) for fresh in (True, False) for size in ((224, 224), (640, 480), (1920, 1080))
]
FRAMES_A_TURN = 3


def imported(library):
    if library == "gpuview":
        import gpuview.pyrender as pyrender
    else:
        os.environ["PYOPENGL_PLATFORM"] = "egl"
        np.infty = np.inf  # pyrender predates NumPy 2.
        import pyrender
    return pyrender


def frames(pyrender, size, fresh, floor):
    """Yields each frame's colour and depth."""
    import trimesh

    body = trimesh.creation.torus(0.6, 0.25, major_sections=106, minor_sections=65)
    slab = trimesh.creation.box(bounds=[(-3, -1.1, -3), (3, -1, 3)])
    kept = None if fresh else pyrender.OffscreenRenderer(*size)
    (width, height), camera_pose = size, trimesh.transformations.translation_matrix((0, 0, 10))
    for step in itertools.count():
        vertices = body.vertices + 0.1 * np.sin(3 * body.vertices[:, [1, 2, 0]] + step / 10)
        mesh = trimesh.Trimesh(vertices, body.faces, process=False)
        material = pyrender.MetallicRoughnessMaterial(
            metallicFactor=0.0, alphaMode="OPAQUE", baseColorFactor=(1.0, 1.0, 0.9, 1.0)
        )
        scene = pyrender.Scene(bg_color=[0.0, 0.0, 0.0, 0.0], ambient_light=(0.3, 0.3, 0.3))
        scene.add(pyrender.Mesh.from_trimesh(mesh, material=material), "mesh")
        if floor:
            scene.add(pyrender.Mesh.from_trimesh(slab, material=material, smooth=False))
        focal_length = 4 * height
        camera = pyrender.IntrinsicsCamera(
            focal_length, focal_length, width / 2, height / 2, zfar=1e12
        )
        scene.add(camera, pose=camera_pose)
        for angle in 0, 2.1, 4.2:
            pose = trimesh.transformations.euler_matrix(0.5, 0, angle)
            scene.add(pyrender.DirectionalLight(intensity=1.0), pose=pose)
        renderer = kept or pyrender.OffscreenRenderer(*size)
        images = renderer.render(scene, flags=pyrender.RenderFlags.RGBA)
        if fresh:
            renderer.delete()
        yield images


def serve(library, case, connection):
    """For each count received, renders that many frames, and reports on the last."""
    stream = frames(imported(library), *case)
    while count := connection.recv():
        for _ in range(count):
            wall, cpu = time.perf_counter(), time.process_time()
            color, _ = next(stream)
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        connection.send((1000 * wall, 1000 * cpu, memory_mb("VmRSS"), color[::4, ::4]))


def measure(case, turns):
    """For each library: the median ms of the clock and of the CPU, and the growth in MB."""
    context, connections, workers = multiprocessing.get_context("spawn"), {}, []
    for library in LIBRARIES:
        connections[library], theirs = context.Pipe()
        workers.append(context.Process(target=serve, args=(library, case, theirs), daemon=True))
        workers[-1].start()
        theirs.close()
    reports = {library: [] for library in LIBRARIES}
    for _ in range(turns + 1):
        for library, connection in connections.items():
            connection.send(FRAMES_A_TURN)
            reports[library].append(connection.recv())
    for connection, worker in zip(connections.values(), workers, strict=True):
        connection.send(0)
        worker.join()
    theirs, ours = (reports[library][-1][3].astype(int) for library in LIBRARIES)
    assert np.abs(ours - theirs)[theirs[..., 3] > 0].mean() < 1, "the pictures differ"
    # The first turn only warms the caches.
    return {
        library: (
            statistics.median(report[0] for report in own[1:]),
            statistics.median(report[1] for report in own[1:]),
            own[-1][2] - own[1][2],
        )
        for library, own in reports.items()
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--frames", type=int, default=45, help="for each library and case")
    parser.add_argument("--floor", action="store_true", help="add large faces, for the driver")
    arguments = parser.parse_args()
    turns = max(arguments.frames // FRAMES_A_TURN, 1)
    print("| Size | Renderer | pyrender ms | gpuview ms | Ratio | In CPU time | Growth in MB |")
    print("|---|---|---|---|---|---|---|")
    for case in CASES:
        (width, height), fresh = case
        theirs, ours = measure((*case, arguments.floor), turns).values()
        print(
            f"| {width}x{height} | {'new' if fresh else 'kept'} | {theirs[0]:.1f} | {ours[0]:.1f} "
            f"| {theirs[0] / ours[0]:.1f} | {theirs[1] / ours[1]:.1f} "
            f"| {theirs[2]:+.1f}, {ours[2]:+.1f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
