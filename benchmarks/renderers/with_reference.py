from benchmarks.renderers import with_gpuview


def start(workload):
    return with_gpuview.start(workload, "reference")
