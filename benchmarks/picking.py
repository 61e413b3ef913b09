"""One pick, and one 5x5 selection, after a camera move."""

import pickle
import sys
from pathlib import Path

from benchmarks.workloads import FAR, FOVY, NEAR

X, Y = 318, 238


def mesa_context():
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from support.mesa import GL, GLU, FixedFunction

    FixedFunction(640)
    GL.glViewport(0, 0, 640, 480)
    return GL, GLU


def _with_mesa(workload):
    """The whole crowd is one display list, so no Python runs for each cube."""
    GL, GLU = mesa_context()
    vertices, faces, _ = workload.meshes[0]
    GL.glNewList(1, GL.GL_COMPILE)
    for name, place in enumerate(workload.places):
        GL.glLoadName(name)
        GL.glBegin(GL.GL_TRIANGLES)
        for corner in (vertices[faces.ravel()] + place).tolist():
            GL.glVertex3f(*corner)
        GL.glEnd()
    GL.glEndList()
    GL.glEnable(GL.GL_CULL_FACE)

    def select(step):
        GL.glSelectBuffer(1024)
        GL.glRenderMode(GL.GL_SELECT)
        GL.glInitNames()
        GL.glPushName(0)
        GL.glMatrixMode(GL.GL_PROJECTION)
        GL.glLoadIdentity()
        GLU.gluPickMatrix(X + 2.5, 480 - Y - 2.5, 5, 5, (0, 0, 640, 480))
        GLU.gluPerspective(FOVY, 4 / 3, NEAR, FAR)
        GL.glMatrixMode(GL.GL_MODELVIEW)
        GL.glLoadIdentity()
        GLU.gluLookAt(*workload.eye(step), 0, 0, 0, 0, 1, 0)
        GL.glCallList(1)
        return GL.glRenderMode(GL.GL_RENDER)

    return select


def start(way, file):
    workload = pickle.loads(Path(file).read_bytes())
    if way == "GL_SELECT":
        return _with_mesa(workload), {}
    import gpuview as gv
    from benchmarks.renderers.with_gpuview import prepare

    (scene, camera), renderer = prepare(workload), gv.Renderer()
    if way == "select":
        return lambda step: renderer.select(scene, camera(step), X, Y, 5, 5), {}
    return lambda step: renderer.pick(scene, camera(step), X, Y), {}
