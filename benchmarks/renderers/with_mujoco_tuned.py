"""MuJoCo through its C calls: colour and depth from one pass, object IDs from another."""

import numpy as np

from benchmarks.renderers.with_mujoco import mujoco, prepare
from benchmarks.workloads import FAR, NEAR


def start(workload):
    (renderer, update), (width, height) = prepare(workload), workload.size
    flags, names = renderer.scene.flags, mujoco.mjtRndFlag
    context, rect = renderer._mjr_context, mujoco.MjrRect(0, 0, width, height)

    def frame(step):
        update(step)
        color, codes = np.empty((2, height, width, 3), np.uint8)
        z = np.empty((height, width), np.float32)
        for segment, buffers in ((0, (color, z)), (1, (codes, None))):
            flags[names.mjRND_SEGMENT] = flags[names.mjRND_IDCOLOR] = segment
            mujoco.mjr_render(rect, renderer.scene, context)
            mujoco.mjr_readPixels(*buffers, rect, context)
        ids = codes[..., 0] + (codes[..., 1].astype(np.int32) << 8)
        return (NEAR * FAR / (NEAR + z * (FAR - NEAR)))[::-1], color[::-1], ids[::-1]

    return frame, lambda depth: depth < FAR * 0.99
