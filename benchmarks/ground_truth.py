"""What ground truth costs at 640x480, in renders.

Each step renders two new frames, and times one call on them. So nothing is cached between calls.
"""

import statistics
import time

import numpy as np

import gpuview as gv
from benchmarks import workloads
from benchmarks.renderers.with_gpuview import prepare

STEPS = 25
NAMES = ["cube", "wall", "torus", "mesh", "big", "crowd", "distinct", "interior"]


def scene_and_cameras(name):
    """A workload, or one of three plain scenes whose renders cost next to nothing."""
    if name in workloads.NAMES:
        return prepare(workloads.build(name, None))
    meshes = {"cube": gv.shapes.cube(1.8), "wall": gv.shapes.cube((40, 40, 0.1))}
    scene = gv.Scene()
    scene.add(meshes.get(name) or gv.shapes.torus())
    lens = gv.Camera.perspective(workloads.FOVY, workloads.NEAR, workloads.FAR)
    return scene, lambda step: lens.look_at(workloads.Workload([]).eye(step), (0, 0, 0))


def measure(renderer, name):
    """The median milliseconds of each call, and the share of the image that is covered."""
    scene, camera = scene_and_cameras(name)
    shown = renderer.render(scene, camera(0)).objects.values()
    largest = max(shown, key=lambda region: region.pixel_count).object_id
    node = next(node for node in scene.nodes if node.id == largest)

    def render(step):
        frame = renderer.render(scene, camera(step))
        return frame.color, frame.depth, frame.object_id, frame.face_id

    calls = {
        "render": lambda step, first, second: render(step),
        "normals": lambda step, first, second: first.normals,
        "interpolate": lambda step, first, second: first.interpolate(node, node.mesh.vertices),
        "flow_to": lambda step, first, second: first.flow_to(second),
        "render_amodal": lambda step, first, second: renderer.render_amodal(scene, camera(step)),
    }
    times = {call: [] for call in calls}
    for turn in range(STEPS):
        step = turn % 5
        for call, action in calls.items():
            first, second = (renderer.render(scene, camera(step + n)) for n in (0, 1))
            started = time.perf_counter()
            action(step, first, second)
            times[call].append(time.perf_counter() - started)
    return {call: 1000 * statistics.median(own) for call, own in times.items()}, first.mask.mean()


def table():
    """Headings and rows: a render's milliseconds, and each other call's time in renders."""
    rows = []
    with gv.Renderer(640, 480) as renderer:
        for name in NAMES:
            times, covered = measure(renderer, name)
            render = times.pop("render")
            rows.append([name, f"{covered:.0%}", render, *np.array([*times.values()]) / render])
    return ["scene", "covered", "render, ms", *times], rows
