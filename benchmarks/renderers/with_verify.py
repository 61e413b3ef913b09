"""gpuview's verdict on each frame, in place of the frame."""

import gpuview as gv
from benchmarks.renderers.with_gpuview import prepare
from benchmarks.workloads import FAR


def start(workload):
    (scene, camera), renderer = prepare(workload), gv.Renderer(*workload.size, "gl")
    depth = renderer.render(scene, camera(0)).depth

    def frame(step):
        report = renderer.verify(scene, camera(step))
        assert report.ok, report
        return (depth,)

    return frame, lambda depth: depth < FAR
