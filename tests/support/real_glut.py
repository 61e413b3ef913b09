"""Runs programs on PyOpenGL, freeglut and Mesa: the oracle for gpuview.legacy.

Under an X server: real_glut.py OUTPUT.pickle JOBS, where JOBS is JSON for {name: [program, args,
events]}. Each job's result is its picture and what it printed.
"""

import contextlib
import io
import json
import pickle
import random
import runpy
import sys
from pathlib import Path

import numpy as np
from OpenGL import GL, GLUT


class Done(BaseException):
    pass


class Harness:
    """A real window and context. Callbacks are called directly, in the order of the events."""

    def __init__(self):
        self.callbacks, self.picture = {}, None
        for name in [
            name for name in dir(GLUT) if name.startswith("glut") and name.endswith("Func")
        ]:
            setattr(
                GLUT, name, lambda *given, name=name: self.callbacks.update({name[4:-4]: given[0]})
            )
        GLUT.glutInit([])
        GLUT.glutInit = lambda *given: list(given[0]) if given else []
        GLUT.glutMainLoop, GLUT.glutSwapBuffers = self.play, self.read
        GLUT.glutPostRedisplay = lambda: None

    def read(self):
        width, height = self.size
        data = GL.glReadPixels(0, 0, width, height, GL.GL_RGB, GL.GL_UNSIGNED_BYTE)
        self.picture = np.frombuffer(data, np.uint8).reshape(height, width, 3)[::-1]

    def call(self, name, *arguments):
        self.picture = None
        if self.callbacks.get(name):
            self.callbacks[name](*arguments)
        if name != "Display":
            self.call("Display")

    def play(self):
        self.size = GLUT.glutGet(GLUT.GLUT_WINDOW_WIDTH), GLUT.glutGet(GLUT.GLUT_WINDOW_HEIGHT)
        self.call("Reshape", *self.size)
        for kind, _, rest in (event.partition(":") for event in self.events):
            if kind == "key":
                self.call("Keyboard", rest.encode(), 0, 0)
            elif kind == "special":
                self.call("Special", getattr(GLUT, f"GLUT_KEY_{rest.upper()}"), 0, 0)
            else:
                points = np.array(rest.split(","), int).reshape(-1, 2).tolist()
                self.call("Mouse", 0, 0, *points[0])
                for point in (
                    np.linspace(*points, 5, dtype=int)[1:].tolist() if kind == "drag" else ()
                ):
                    self.call("Motion", *point)
                self.call("Mouse", 0, 1, *points[-1])
        if self.picture is None:
            self.read()
        raise Done

    def run(self, program, args, events):
        self.callbacks, self.events, output = {}, events, io.StringIO()
        sys.argv, sys.path[0] = [program, *args], str(Path(program).parent)
        random.seed(0)
        np.random.seed(0)
        with contextlib.redirect_stdout(output), contextlib.suppress(Done):
            runpy.run_path(program, run_name="__main__")
        return self.picture, output.getvalue()


if __name__ == "__main__":
    output, jobs, harness = Path(sys.argv[1]), json.loads(sys.argv[2]), Harness()
    results = {name: harness.run(*job) for name, job in jobs.items()}
    output.write_bytes(pickle.dumps(results))
