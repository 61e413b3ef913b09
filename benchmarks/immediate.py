"""A frame of 100,000 immediate-mode vertices, each with a colour, in 25,000 blocks."""

import contextlib

import numpy as np

from benchmarks.picking import mesa_context


def start(library):
    rng = np.random.default_rng(0)
    corners = (
        rng.uniform(-0.95, 0.95, (25_000, 1, 3))
        + np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]) / 100
    )
    quads = np.dstack([corners, rng.random(corners.shape)]).tolist()
    if library == "gpuview":
        from gpuview.legacy import GL, Window

        window = Window(640, 480, "gl")
    else:
        GL, window = mesa_context()[0], contextlib.nullcontext()

    def frame(_):
        GL.glClear(GL.GL_COLOR_BUFFER_BIT | GL.GL_DEPTH_BUFFER_BIT)
        for quad in quads:
            GL.glBegin(GL.GL_QUADS)
            for x, y, z, red, green, blue in quad:
                GL.glColor3f(red, green, blue)
                GL.glVertex3f(x, y, z)
            GL.glEnd()
        if library == "gpuview":
            return window.frame().color
        return GL.glReadPixels(0, 0, 640, 480, GL.GL_RGBA, GL.GL_UNSIGNED_BYTE)

    window.__enter__()
    GL.glEnable(GL.GL_DEPTH_TEST)
    return frame, {}
